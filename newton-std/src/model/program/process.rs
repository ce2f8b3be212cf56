//! A running program. One loop writes states and reads answers as its pipes allow, so no size of
//! batch can make both sides wait.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};

use super::Program;
use crate::text::quoted;
use crate::{Error, Result};

/// How much of the end of the program's error output is kept for a message.
const ERROR_BYTES: usize = 4096;

/// No number is longer, so a program that writes no line end cannot fill the memory.
const LINE_BYTES: usize = 1 << 16;

/// How long a batch may go on after the run was told to stop.
const GRACE: Duration = Duration::from_secs(2);

/// How long a program gets to end by itself once its input is closed.
const FAREWELL: Duration = Duration::from_millis(500);

pub(super) struct Process {
    program: Program,
    child: Child,
    stdin: Option<ChildStdin>,
    stdout: ChildStdout,
    stderr: Option<ChildStderr>,
    request: Vec<u8>,
    /// Output that is not a whole line yet.
    unread: Vec<u8>,
    errors: Vec<u8>,
}

/// Why a batch failed.
enum Fault {
    Said(String),
    /// The program closed a pipe after this many answers.
    Ended(usize),
    Interrupted,
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Said(format!("could not be reached: {error}"))
    }
}

impl Process {
    pub(super) fn start(program: Program) -> Result<Self> {
        let refuse = |why: io::Error| {
            Error::input(format!("cannot start the program `{}`: {why}", program.name.display()))
        };
        let mut command = Command::new(&program.name);
        command
            .args(&program.args)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        // In a group of its own it outlasts Ctrl-C until the step is done, and its children can be found.
        let mut child = command.process_group(0).spawn().map_err(refuse)?;
        let (stdin, stderr) = (child.stdin.take(), child.stderr.take());
        let stdout = child.stdout.take().ok_or_else(|| refuse(ErrorKind::BrokenPipe.into()))?;
        let (request, unread, errors) = Default::default();
        let this = Self {
            program: program.clone(),
            child,
            stdin,
            stdout,
            stderr,
            request,
            unread,
            errors,
        };
        let pipes = [
            this.stdin.as_ref().map(AsFd::as_fd),
            Some(this.stdout.as_fd()),
            this.stderr.as_ref().map(AsFd::as_fd),
        ];
        for pipe in pipes.into_iter().flatten() {
            rustix::io::ioctl_fionbio(pipe, true).map_err(|why| refuse(why.into()))?;
        }
        Ok(this)
    }

    pub(super) fn score(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.request.clear();
        states
            .chunks(states.len() / out.len())
            .for_each(|state| write_state(&mut self.request, state));
        self.request.push(b'\n');
        self.exchange(out).map_err(|fault| self.explain(fault, out.len()))
    }

    fn exchange(&mut self, out: &mut [f64]) -> Result<(), Fault> {
        let (mut sent, mut answered, mut readable) = (0, 0, true);
        let (mut last_answer, mut stopped) = (Instant::now(), None);
        // Anything that is there already was not asked for.
        self.receive(&mut [], &mut answered)?;
        loop {
            sent += self.send(sent).map_err(|_| Fault::Ended(answered))?;
            let before = answered;
            if readable && !self.receive(out, &mut answered)? && answered < out.len() {
                return Err(Fault::Ended(answered));
            }
            if answered == out.len() && sent == self.request.len() {
                return Ok(());
            }
            if answered > before {
                last_answer = Instant::now();
            }
            if last_answer.elapsed() > self.program.timeout {
                return Err(Fault::Said(format!(
                    "answered {answered} of {} states and then nothing for {} s; it must print a line \
                     for each state and flush, or if it is just slow, raise --eval-timeout",
                    out.len(),
                    self.program.timeout.as_secs_f64()
                )));
            }
            if self.program.stop.load(Ordering::Relaxed)
                && stopped.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                return Err(Fault::Interrupted);
            }
            readable = self.wait(sent < self.request.len())?;
        }
    }

    /// Writes as much of the request as the pipe takes, and returns how much that was.
    fn send(&mut self, sent: usize) -> io::Result<usize> {
        match self.stdin.as_mut().filter(|_| sent < self.request.len()) {
            Some(stdin) => stdin
                .write(&self.request[sent..])
                .or_else(|error| if must_wait(&error) { Ok(0) } else { Err(error) }),
            None => Ok(0),
        }
    }

    /// Takes the answers that have come, and says whether more can.
    fn receive(&mut self, out: &mut [f64], answered: &mut usize) -> Result<bool, Fault> {
        let mut piece = [0; 16384];
        let count = match self.stdout.read(&mut piece) {
            Err(error) if must_wait(&error) => return Ok(true),
            other => other?,
        };
        self.unread.extend_from_slice(&piece[..count]);
        let ended = count == 0 || self.unread.len() > LINE_BYTES;
        let whole = if ended {
            self.unread.len()
        } else {
            self.unread.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)
        };
        let text = String::from_utf8_lossy(&self.unread[..whole]);
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let state =
                || self.request.split(|&byte| byte == b'\n').nth(*answered).unwrap_or_default();
            let complaint = match (out.get_mut(*answered), line.parse::<f64>()) {
                (Some(slot), Ok(value)) if value < f64::INFINITY => {
                    (*slot, *answered) = (value, *answered + 1);
                    continue;
                }
                (None, _) => {
                    "beyond one line for each state; other output belongs on standard error".into()
                }
                _ => format!(
                    "for the state {}; expected a number, or -inf to forbid it",
                    quoted(&String::from_utf8_lossy(state()))
                ),
            };
            return Err(Fault::Said(format!("printed {} {complaint}", quoted(line))));
        }
        self.unread.drain(..whole);
        Ok(count > 0)
    }

    /// Sleeps until a pipe is ready or a moment has passed, and says whether there is output.
    fn wait(&mut self, sending: bool) -> io::Result<bool> {
        const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        let mut pipes = vec![PollFd::new(&self.stdout, PollFlags::IN)];
        pipes.extend(self.stderr.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        pipes.extend(
            self.stdin.as_ref().filter(|_| sending).map(|pipe| PollFd::new(pipe, PollFlags::OUT)),
        );
        match poll(&mut pipes, Some(&MOMENT)) {
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let ready = |place: usize| pipes.get(place).is_some_and(|pipe| !pipe.revents().is_empty());
        let (has_output, has_errors) = (ready(0), ready(1));
        if has_errors {
            self.keep_errors();
        }
        Ok(has_output)
    }

    /// Reads error output, of which the end is kept.
    fn keep_errors(&mut self) {
        let Some(stderr) = &mut self.stderr else { return };
        if stderr.take(1 << 20).read_to_end(&mut self.errors).is_ok_and(|count| count < 1 << 20) {
            self.stderr = None;
        }
        self.errors.drain(..self.errors.len().saturating_sub(ERROR_BYTES));
    }

    /// Closes the program's input, and gives it a moment to end.
    fn hang_up(&mut self) -> Option<std::process::ExitStatus> {
        let (was_open, began) = (self.stdin.take().is_some(), Instant::now());
        loop {
            let status = self.child.try_wait().ok().flatten();
            self.keep_errors();
            if status.is_some() || !was_open || began.elapsed() > FAREWELL {
                return status;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn explain(&mut self, fault: Fault, asked: usize) -> Error {
        let what = match (fault, self.hang_up()) {
            (Fault::Interrupted, _) => return Error::interrupted(),
            (Fault::Said(what), _) => what,
            (Fault::Ended(answered), status) => {
                let how =
                    status.map_or("closed a pipe".into(), |status| format!("ended ({status})"));
                format!(
                    "{how} with {answered} of {asked} states answered; it must go on reading batches"
                )
            }
        };
        let errors = String::from_utf8_lossy(&self.errors)
            .replace(|c: char| c.is_control() && c != '\n', " ");
        let errors = match errors.trim_end() {
            "" => String::new(),
            errors => format!("\nits error output ends:\n{errors}"),
        };
        Error::run(format!("the program `{}` {what}{errors}", self.program.name.display()))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.hang_up();
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        // In case it has left its group.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn must_wait(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn write_state(text: &mut Vec<u8>, state: &[u8]) {
    crate::text::push_levels(text, state.iter().copied(), b' ');
    text.push(b'\n');
}
