//! An array job for Slurm, the assembly that follows it, and the script that submits both.

use super::{Farm, quote};

/// Slurm's default `MaxArraySize` allows no higher index.
pub(crate) const MAX_DEFAULT_ARRAY: u32 = 1000;

impl Farm<'_> {
    /// File names and contents. No `#SBATCH` line holds a path, since those have no quoting.
    pub(crate) fn slurm(&self) -> Vec<(&'static str, String)> {
        let (program, jobs, shards) =
            (quote(self.program), quote(&self.snapshot_path()), self.shards);
        let script = |step: &str, own: &[String], log: &str, command: &[&str]| {
            let usual = [format!("job-name=graincast-{step}"), "requeue".into()];
            let cpus = self.cpus.map(|cpus| format!("cpus-per-task={cpus}"));
            let options: String = usual
                .iter()
                .chain(&cpus)
                .chain(own)
                .map(|option| format!("#SBATCH --{option}\n"))
                .collect();
            format!(
                "#!/bin/sh\n# `graincast farm` writes this file. Give options to submit.sh instead of editing it.\n{options}\
                 # submit.sh names the logs' folder if Slurm cannot number logs there.\n\
                 [ -z \"$1\" ] || exec >>\"$1/{step}-{log}.log\" 2>&1\n\
                 exec {program} {}\n",
                command.join(" ")
            )
        };
        let [batch, assemble] = self.options();
        let gpus = self.gpus.map(|gpus| format!("gres=gpu:{gpus}"));
        let array: Vec<String> = gpus.into_iter().chain([format!("array=1-{shards}")]).collect();
        let shard = format!("\"$SLURM_ARRAY_TASK_ID/{shards}\"");
        let render = [&["batch", &jobs, "--shard", &shard], &batch[..]].concat();
        vec![
            (
                "render.sbatch",
                script("render", &array, "$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID", &render),
            ),
            (
                "assemble.sbatch",
                script(
                    "assemble",
                    &[],
                    "$SLURM_JOB_ID",
                    &[&["assemble", &jobs], &assemble[..]].concat(),
                ),
            ),
            ("submit.sh", include_str!("submit.sh").replace("@JOB_FILE@", &quote(self.job_file))),
        ]
    }
}
