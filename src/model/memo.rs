//! What renderers have worked out from a model, kept with it for the next one.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::fmt::{self, Debug};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::error::Result;

type Values = HashMap<(TypeId, String), Arc<dyn Any + Send + Sync>>;

/// Clones share it. It holds only what follows from the model, so all are equal.
#[derive(Clone, Default)]
pub(crate) struct Memo(Arc<Mutex<Values>>);

impl Memo {
    /// The value of this type and key. `make` may use rayon, since no thread waits for another's.
    pub(crate) fn get<T: Any + Send + Sync>(
        &self,
        key: impl Debug,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let key = (TypeId::of::<T>(), format!("{key:?}"));
        let known = self.0.lock().get(&key).and_then(|value| value.clone().downcast().ok());
        if let Some(value) = known {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        self.0.lock().insert(key, value.clone());
        Ok(value)
    }
}

impl PartialEq for Memo {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Debug for Memo {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Memo")
    }
}
