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
        let mut template = json!({
            "specificationVersion": "jobtemplate-2023-09",
            "name": "Graincast",
            "parameterDefinitions": [
                {"name": "Graincast", "type": "STRING", "default": self.program, "description": "The graincast command"},
                // A path's default must be relative to the template.
                {
                    "name": "JobFile", "type": "PATH", "objectType": "FILE", "dataFlow": "IN",
                    "default": self.snapshot, "description": "The job file's snapshot, on shared storage",
                },
                {
                    "name": "JobFolder", "type": "PATH", "objectType": "DIRECTORY", "dataFlow": "IN",
                    "default": ".", "description": "The snapshot's models",
                },
            ],
            "steps": steps,
        });
        // Job attachments bring back only what lies in such a folder, and pass parts on from step to
        // step through it. A default cannot lead out of the bundle, so the values are in a file of their own.
        let mut values = Vec::new();
        for (folder, number) in self.output_folders.iter().zip(1..) {
            let name = format!("OutputFolder{number}");
            let parameter = json!({
                "name": name, "type": "PATH", "objectType": "DIRECTORY", "dataFlow": "INOUT",
                "default": "", "description": "A folder that the job file's outputs go to. To move them, edit the job file",
            });
            template["parameterDefinitions"]
                .as_array_mut()
                .into_iter()
                .for_each(|all| all.push(parameter.clone()));
            values.push(json!({"name": name, "value": folder}));
        }
        let values = json!({"parameterValues": values});
        vec![
            ("parameter_values.json", format!("{values:#}\n")),
            ("template.json", format!("{template:#}\n")),
        ]
    }
}
