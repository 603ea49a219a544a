//! An Open Job Description template with two steps: the shards, and then the assembly.

use serde_json::{Value, json};

use super::Farm;

/// The time from SIGTERM to SIGKILL. Removing a partial Zarr store can take a while.
const NOTICE_SECONDS: u32 = 120;

impl Farm<'_> {
    /// Paths go in as parameters. A template has no way to escape `{{`, but values are not expanded.
    pub(crate) fn openjd(&self) -> Vec<(&'static str, String)> {
        let run = |arguments: Vec<&str>| {
            let cancelation =
                json!({"mode": "NOTIFY_THEN_TERMINATE", "notifyPeriodInSeconds": NOTICE_SECONDS});
            json!({"actions": {"onRun": {"command": "{{Param.Graincast}}", "args": arguments, "cancelation": cancelation}}})
        };
        let shard = format!("{{{{Task.Param.Shard}}}}/{}", self.shards);
        let [batch, assemble] = self.options();
        let mut steps = [
            json!({
                "name": "Render",
                "parameterSpace": {
                    "taskParameterDefinitions": [{"name": "Shard", "type": "INT", "range": format!("1-{}", self.shards)}],
                },
                "script": run([vec!["batch", "{{Param.JobFile}}", "--shard", &shard], batch].concat()),
            }),
            json!({
                "name": "Assemble",
                "dependencies": [{"dependsOn": "Render"}],
                "script": run([vec!["assemble", "{{Param.JobFile}}"], assemble].concat()),
            }),
        ];
        for (step, gpus) in steps.iter_mut().zip([self.gpus, None]) {
            let amount =
                |(name, least): (&str, Option<u16>)| Some(json!({"name": name, "min": least?}));
            let amounts = [("amount.worker.vcpu", self.cpus), ("amount.worker.gpu", gpus)];
            let amounts: Vec<Value> = amounts.into_iter().filter_map(amount).collect();
            if !amounts.is_empty() {
                step["hostRequirements"] = json!({"amounts": amounts});
            }
        }
        let template = json!({
            "specificationVersion": "jobtemplate-2023-09",
            "name": "Graincast",
            "parameterDefinitions": [
                {"name": "Graincast", "type": "STRING", "default": self.program, "description": "The graincast command"},
                // A path's default must be relative to the template.
                {
                    "name": "JobFile", "type": "PATH", "objectType": "FILE", "dataFlow": "IN",
                    "default": self.snapshot, "description": "The job file's snapshot, on shared storage",
                },
            ],
            "steps": steps,
        });
        vec![("template.json", format!("{template:#}\n"))]
    }
}
