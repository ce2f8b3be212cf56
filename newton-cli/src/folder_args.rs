//! The flags that keep a run in a folder.

use std::path::PathBuf;

use newton_std::Folder;

use crate::common;
use crate::exit::usage;

/// The variables in which launchers give a task's index and the number of tasks. MPI comes first,
/// since under Slurm its ranks inherit the variables of the step that started them.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_NTASKS"),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Long runs")]
pub struct FolderArgs {
    /// Keep the draws, a summary and a checkpoint in this folder
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Write every N-th draw [default: as many as keep a file under 2,000 rows]
    #[arg(long, value_name = "N", value_parser = common::steps, requires = "out")]
    thin: Option<u64>,
    /// Go on from the folder's checkpoint; only --steps, --time-limit and --threads may differ
    #[arg(long, requires = "out")]
    resume: bool,
    /// Run share I of N of the chains, from 0; `auto` takes both from Slurm or MPI
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<String>,
}

impl FolderArgs {
    /// Whether there is a run to resume, and it is to be.
    pub fn goes_on(&self) -> bool {
        let mut entries =
            self.out.iter().filter_map(|path| path.read_dir().ok()).flatten().flatten();
        self.resume
            && entries.any(|entry| entry.file_name().to_string_lossy().starts_with("checkpoint"))
    }

    pub fn folder(&self, force: bool) -> anyhow::Result<Option<Folder>> {
        let Some(path) = &self.out else { return Ok(None) };
        let folder = Folder::new(path).thin(self.thin).resume(self.resume).force(force);
        let Some(shard) = &self.shard else { return Ok(Some(folder)) };
        let (index, count) = if shard == "auto" {
            launched(|name| std::env::var(name).ok()?.trim().parse().ok()).ok_or_else(|| {
                usage("--shard auto found no rank from Slurm or MPI; run under srun or mpirun, or give I/N")
            })?
        } else {
            let parts = shard.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
            parts
                .ok_or_else(|| usage(format!("--shard {shard}: expected I/N, like 0/4, or auto")))?
        };
        Ok(Some(folder.shard(index, count)))
    }
}

/// This process's index and the number of processes. Each job of a Slurm array has the same
/// number of tasks, and together they make one run.
fn launched(number: impl Fn(&str) -> Option<usize>) -> Option<(usize, usize)> {
    let task = LAUNCHERS.iter().find_map(|(index, count)| number(index).zip(number(count)));
    let Some((id, jobs)) = number("SLURM_ARRAY_TASK_ID").zip(number("SLURM_ARRAY_TASK_COUNT"))
    else {
        return task;
    };
    let past_first = id.checked_sub(number("SLURM_ARRAY_TASK_MIN").unwrap_or(0))?;
    let job = past_first.checked_div(number("SLURM_ARRAY_TASK_STEP").unwrap_or(1))?;
    let (index, count) = task.unwrap_or((0, 1));
    Some((job.checked_mul(count)?.checked_add(index)?, jobs.checked_mul(count)?))
}

#[cfg(test)]
mod tests {
    fn launched(variables: &[(&str, usize)]) -> Option<(usize, usize)> {
        super::launched(|name| variables.iter().find(|set| set.0 == name).map(|set| set.1))
    }

    #[test]
    fn ranks_come_from_mpi_slurm_or_an_array() {
        let srun = [("SLURM_PROCID", 0), ("SLURM_NTASKS", 1)];
        let mpi = [("OMPI_COMM_WORLD_RANK", 2), ("OMPI_COMM_WORLD_SIZE", 3)];
        let array = [
            ("SLURM_ARRAY_TASK_ID", 3),
            ("SLURM_ARRAY_TASK_COUNT", 4),
            ("SLURM_ARRAY_TASK_MIN", 1),
        ];
        assert_eq!(launched(&[]), None);
        assert_eq!(launched(&[srun, mpi].concat()), Some((2, 3)));
        assert_eq!(launched(&[&srun[..], &array].concat()), Some((2, 4)));
    }
}
