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

use super::hints;
use super::settings::Program;
use crate::meter::GRACE_AFTER_STOP;
use crate::text::{push_levels, quoted};
use crate::{Error, Message, Result, Sense};

/// How much of the end of the program's error output is kept for a message.
const ERROR_BYTES: usize = 4096;

/// No number is longer, so a program that writes no line end cannot fill the memory.
const LINE_BYTES: usize = 1 << 16;

/// After this long without an answer a program that only waits for input has failed to flush, and
/// after that long any other that has never answered gets a hint.
const STALLED: Duration = Duration::from_secs(1);
const SUSPICIOUS: Duration = Duration::from_secs(2);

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
    /// The end of its error output, and how much of that the listener has had.
    errors: Vec<u8>,
    errors_shown: usize,
    /// The states that it has answered, and those in its first batch.
    answers: usize,
    first_batch: usize,
    /// When it was first seen that the run was told to stop.
    stopped: Option<Instant>,
}

/// Why a batch failed.
enum Fault {
    Said(Message),
    /// The program closed a pipe after this many answers.
    Ended(usize),
    Interrupted,
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Said(message!("could not be reached: {error}"))
    }
}

impl Process {
    pub(super) fn start(program: Program) -> Result<Self> {
        let refuse = |why: io::Error| {
            let hint = hints::for_start(&program, &why);
            Error::input(format!("cannot start the program `{}`{hint}", program.name.display()))
                .because(why)
        };
        let mut command = Command::new(&program.name);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // In a group of its own it outlasts Ctrl-C until the step is done, and its children can be found.
        let mut child = command.args(&program.args).process_group(0).spawn().map_err(refuse)?;
        let (stdin, stderr) = (child.stdin.take(), child.stderr.take());
        let stdout = child.stdout.take().ok_or_else(|| refuse(ErrorKind::BrokenPipe.into()))?;
        let this = Self {
            program: program.clone(),
            child,
            stdin,
            stdout,
            stderr,
            request: Vec::new(),
            unread: Vec::new(),
            errors: Vec::new(),
            errors_shown: 0,
            answers: 0,
            first_batch: 0,
            stopped: None,
        };
        let stdin = this.stdin.iter().map(AsFd::as_fd);
        let stderr = this.stderr.iter().map(AsFd::as_fd);
        for pipe in stdin.chain([this.stdout.as_fd()]).chain(stderr) {
            rustix::io::ioctl_fionbio(pipe, true).map_err(|why| refuse(why.into()))?;
        }
        Ok(this)
    }

    pub(super) fn score(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        self.request.clear();
        for state in states.chunks(states.len() / out.len()) {
            push_levels(&mut self.request, state.iter().copied(), b' ');
            self.request.push(b'\n');
        }
        self.request.push(b'\n');
        if self.answers == 0 {
            self.first_batch = out.len();
        }
        self.exchange(out).map_err(|fault| self.explain(fault, out.len()))
    }

    fn exchange(&mut self, out: &mut [f64]) -> Result<(), Fault> {
        let (mut sent, mut answered, mut readable) = (0, 0, true);
        let (mut last_answer, mut has_hinted) = (Instant::now(), false);
        self.check_stop()?;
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
            let silence = last_answer.elapsed();
            // Its state is read first, so that an answer from just before it began to wait is seen.
            if silence > STALLED
                && sent == self.request.len()
                && hints::waits_for_input(self.child.id())
                && !self.wait(false)?
            {
                let asked = out.len();
                return Err(Fault::Said(message!(
                    "answered {answered} of {asked} states, and waits for more input; " {hints::FLUSH}
                )));
            }
            if silence > self.program.timeout {
                return Err(Fault::Said(message!(
                    "answered {answered} of " {out.len()} " states and then nothing for "
                    {self.program.timeout.as_secs_f64()} " s; " {hints::FLUSH} ", or if it is just "
                    "slow, raise " [eval_timeout]
                )));
            }
            if silence > SUSPICIOUS && self.answers == 0 && !has_hinted {
                has_hinted = true;
                let (name, flush) = (self.program.name.display(), hints::FLUSH);
                self.tell(&format!(
                    "hint: `{name}` has not answered yet; unless it is just slow to start, {flush}"
                ));
            }
            self.check_stop()?;
            readable = self.wait(sent < self.request.len())?;
        }
    }

    fn check_stop(&mut self) -> Result<(), Fault> {
        if !self.program.stop.load(Ordering::Relaxed) {
            self.stopped = None;
        } else if self.stopped.get_or_insert_with(Instant::now).elapsed() > GRACE_AFTER_STOP {
            // It gets no time to end by itself.
            self.stdin = None;
            return Err(Fault::Interrupted);
        }
        Ok(())
    }

    fn tell(&self, message: &str) {
        self.program.listener.iter().for_each(|listener| (listener.0.0)(message));
    }

    /// Writes as much of the request as the pipe takes, and returns how much that was.
    fn send(&mut self, sent: usize) -> io::Result<usize> {
        let unsent = &self.request[sent..];
        let Some(stdin) = self.stdin.as_mut().filter(|_| !unsent.is_empty()) else { return Ok(0) };
        stdin.write(unsent).or_else(|error| if must_wait(&error) { Ok(0) } else { Err(error) })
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
        let lines_end = self.unread.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        let whole = if ended { self.unread.len() } else { lines_end };
        let text = String::from_utf8_lossy(&self.unread[..whole]);
        let is_cost = self.program.sense == Sense::Min;
        let is_score = |value: f64| value < f64::INFINITY || (value > 0.0 && is_cost);
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let state =
                || self.request.split(|&byte| byte == b'\n').nth(*answered).unwrap_or_default();
            let complaint = match (out.get_mut(*answered), line.parse::<f64>()) {
                (Some(slot), Ok(value)) if is_score(value) => {
                    (*slot, *answered) = (value, *answered + 1);
                    self.answers += 1;
                    continue;
                }
                (None, _) => {
                    format!("beyond one line for each state; {}", hints::for_surplus(line))
                }
                _ => format!(
                    "for the state {}; expected a number, or -inf to forbid it, with any other output on standard error",
                    quoted(&String::from_utf8_lossy(state()))
                ),
            };
            return Err(Fault::Said(message!("printed " {quoted(line)} " {complaint}")));
        }
        self.unread.drain(..whole);
        Ok(count > 0)
    }

    /// Sleeps until a pipe is ready or a moment has passed, and says whether there is output.
    fn wait(&mut self, sending: bool) -> io::Result<bool> {
        const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        let mut pipes = vec![PollFd::new(&self.stdout, PollFlags::IN)];
        pipes.extend(self.stderr.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        let stdin = self.stdin.as_ref().filter(|_| sending);
        pipes.extend(stdin.map(|pipe| PollFd::new(pipe, PollFlags::OUT)));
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

    /// Reads error output, shows its whole lines, and keeps its end.
    fn keep_errors(&mut self) {
        let Some(stderr) = &mut self.stderr else { return };
        if stderr.take(1 << 20).read_to_end(&mut self.errors).is_ok_and(|count| count < 1 << 20) {
            self.stderr = None;
        }
        let unshown = &self.errors[self.errors_shown..];
        let whole = match unshown.iter().rposition(|byte| b"\r\n".contains(byte)) {
            _ if self.stderr.is_none() || unshown.len() > ERROR_BYTES => unshown.len(),
            last => last.map_or(0, |last| last + 1),
        };
        String::from_utf8_lossy(&unshown[..whole]).lines().for_each(|line| self.tell(line));
        let dropped = self.errors.len().saturating_sub(ERROR_BYTES);
        self.errors.drain(..dropped);
        self.errors_shown = (self.errors_shown + whole).saturating_sub(dropped);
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
                message!("{how} with {answered} of {asked} states answered; " {hints::for_end(self.answers, self.first_batch)})
            }
        };
        let errors = String::from_utf8_lossy(&self.errors)
            .replace(|c: char| c.is_control() && c != '\n', " ");
        let errors = match errors.trim_end() {
            "" => String::new(),
            errors if self.program.listener.is_some() => {
                format!("\nits error output ends: {}", errors.lines().last().unwrap_or_default())
            }
            errors => format!("\nits error output ends:\n{errors}"),
        };
        Error::run(message!("the program `" {self.program.name.display()} "` " {what} {errors}))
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
