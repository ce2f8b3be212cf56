//! Finds a process's shard from the variables that Slurm or MPI set.

/// The variables in which launchers give a task's index and the number of tasks. MPI comes first,
/// since under Slurm its ranks inherit the variables of the step that started them.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_NTASKS"),
];

/// Slurm sets one of the first in any job, and the second only in a task that `srun` has started.
const JOB: [&str; 2] = ["SLURM_JOB_ID", "SLURM_ARRAY_TASK_ID"];
const STEP: [&str; 3] = ["SLURM_STEP_ID", "SLURM_STEPID", "SLURM_STEP_NUM_TASKS"];

/// This process's index and the number of processes, given each variable's `number`. Each job of a
/// Slurm array has the same number of tasks, and together they make one run.
pub fn shard(number: impl Fn(&str) -> Option<usize>) -> Result<(usize, usize), String> {
    // A batch script has the variables of task 0 too, although `srun` has started no other.
    let is_script = number("SLURM_PROCID") == Some(0)
        && number("SLURM_NTASKS") > Some(1)
        && STEP.iter().all(|name| number(name).is_none())
        && JOB.iter().any(|name| number(name).is_some());
    let launchers = LAUNCHERS.iter().filter(|(index, _)| !(is_script && *index == "SLURM_PROCID"));
    let task = launchers.into_iter().find_map(|(index, count)| number(index).zip(number(count)));
    let Some((id, jobs)) = number("SLURM_ARRAY_TASK_ID").zip(number("SLURM_ARRAY_TASK_COUNT"))
    else {
        return task.ok_or(
            "found no rank from Slurm or MPI; run under srun or mpirun, or give --shard I/N".into(),
        );
    };
    // Slurm says nothing of the array that some tasks are run again from, so only a whole one will do.
    let first = number("SLURM_ARRAY_TASK_MIN").unwrap_or(0);
    let ids = first..first.saturating_add(jobs);
    let has_gaps = !ids.contains(&id)
        || number("SLURM_ARRAY_TASK_MAX").is_some_and(|last| last != ids.end - 1);
    if first > 1 || has_gaps {
        return Err(format!(
            "cannot tell which shard task {id} is, since this Slurm array has gaps or does not start \
             at 0 or 1; give --shard I/N, such as --shard $SLURM_ARRAY_TASK_ID/16"
        ));
    }
    let (index, count) = task.unwrap_or((0, 1));
    Ok(((id - first).saturating_mul(count).saturating_add(index), jobs.saturating_mul(count)))
}

#[cfg(test)]
mod tests {
    fn shard(variables: &[(&str, usize)]) -> Option<(usize, usize)> {
        super::shard(|name| variables.iter().find(|set| set.0 == name).map(|set| set.1)).ok()
    }

    fn array(ids: &[usize], id: usize) -> Vec<(&'static str, usize)> {
        vec![
            ("SLURM_ARRAY_TASK_ID", id),
            ("SLURM_ARRAY_TASK_COUNT", ids.len()),
            ("SLURM_ARRAY_TASK_MIN", ids[0]),
            ("SLURM_ARRAY_TASK_MAX", ids[ids.len() - 1]),
        ]
    }

    #[test]
    fn ranks_come_from_mpi_slurm_or_an_array() {
        let srun = [("SLURM_PROCID", 0), ("SLURM_NTASKS", 1)];
        let mpi = [("OMPI_COMM_WORLD_RANK", 2), ("OMPI_COMM_WORLD_SIZE", 3)];
        assert_eq!(shard(&[]), None);
        assert_eq!(shard(&[srun, mpi].concat()), Some((2, 3)));
        assert_eq!(shard(&[&srun[..], &array(&[1, 2, 3, 4], 3)].concat()), Some((2, 4)));
    }

    #[test]
    fn a_batch_script_is_one_task_however_many_it_could_start() {
        let script = [("SLURM_JOB_ID", 7), ("SLURM_PROCID", 0), ("SLURM_NTASKS", 2)];
        let (array, step) = (array(&[0, 1, 2, 3], 1), [("SLURM_STEP_ID", 0)]);
        assert_eq!(shard(&script), None);
        assert_eq!(shard(&[&script[..], &step].concat()), Some((0, 2)));
        assert_eq!(shard(&[&script[..], &array].concat()), Some((1, 4)));
        assert_eq!(shard(&[&script[..], &array, &step].concat()), Some((2, 8)));
    }

    #[test]
    fn a_part_of_an_array_is_refused() {
        for ids in [&[2, 3][..], &[1, 2, 4, 8], &[0, 2, 4]] {
            assert!(ids.iter().all(|&id| shard(&array(ids, id)).is_none()), "{ids:?}");
        }
    }
}
