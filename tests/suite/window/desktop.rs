//! A private X server, the viewer running on it, and ways to use it as a person would.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use image::RgbImage;
use tempfile::TempDir;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{self, ConnectionExt as _};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_inkquad");
pub(crate) const PANEL_WIDTH: u32 = 320;

/// `command`, which runs the program, under the validation layer.
pub(crate) fn validated(mut command: Command) -> Command {
    command.arg("--validate");
    command
}

/// Asks until there is an answer. The limit only keeps a failure from hanging.
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(began.elapsed() < Duration::from_secs(90), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// A process that ends with its test.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|cause| panic!("{command:?} cannot start: {cause}")))
    }

    /// Asks it to end, so that it can remove its sockets.
    pub(crate) fn terminate(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            let script = format!("kill {}", self.0.id());
            Command::new("sh").args(["-c", &script]).status().unwrap();
            self.0.wait().unwrap();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.terminate();
    }
}

/// The viewer's process, under the validation layer.
pub(crate) struct Viewer {
    pub(crate) process: Process,
    log: PathBuf,
}

impl Viewer {
    pub(crate) fn start(command: &mut Command, folder: &Path) -> Self {
        let log = folder.join("stderr.txt");
        command.current_dir(folder).stderr(File::create(&log).unwrap());
        Self { process: Process::start(command), log }
    }

    pub(crate) fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    #[track_caller]
    pub(crate) fn logs(&self, words: &str, times: usize) {
        eventually(words, || (self.log().matches(words).count() >= times).then_some(()));
    }

    pub(crate) fn exit(&mut self) -> ExitStatus {
        let status = eventually("the viewer to exit", || self.process.0.try_wait().unwrap());
        let log = self.log();
        assert!(!log.contains("validation") && !log.contains("panicked"), "{log}");
        status
    }

    pub(crate) fn proc_file(&self, name: &str) -> String {
        fs::read_to_string(format!("/proc/{}/{name}", self.process.0.id())).unwrap()
    }

    /// Waits for a whole second in which all its threads together use at most one clock tick.
    pub(crate) fn rests(&self) {
        let ticks = || -> u64 {
            let stat = self.proc_file("stat");
            let fields = stat.rsplit(')').next().unwrap().split_whitespace();
            fields.skip(11).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
        };
        eventually("the viewer to rest", || {
            let before = ticks();
            std::thread::sleep(Duration::from_secs(1));
            // On a busy machine, a thread with work to do may be given no time for it.
            let threads = fs::read_dir(format!("/proc/{}/task", self.process.0.id())).unwrap();
            let mut states =
                threads.flat_map(|thread| fs::read_to_string(thread?.path().join("stat")));
            (ticks() - before <= 1 && states.all(|stat| stat.contains(") S "))).then_some(())
        });
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the viewer said:\n{}", self.log());
        }
    }
}

pub(crate) struct Desktop {
    pub(crate) x: RustConnection,
    pub(crate) folder: TempDir,
    display: String,
    _server: Process,
}

impl Desktop {
    pub(crate) fn new() -> Self {
        let mut command = Command::new("Xvfb");
        command
            .args("-displayfd 1 -screen 0 1400x900x24 -nolisten tcp -nocursor -noreset".split(' '));
        let mut server = Process::start(command.stdout(Stdio::piped()).stderr(Stdio::null()));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next();
        let display = format!(":{}", number.expect("Xvfb starts").unwrap());
        let (x, _) = RustConnection::connect(Some(&display)).unwrap();
        Self { x, folder: tempfile::tempdir().unwrap(), display, _server: server }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY");
        command.env("WINIT_X11_SCALE_FACTOR", "1").current_dir(self.folder.path());
        command
    }

    /// Runs a tool to its end, and returns what it printed.
    pub(crate) fn run(&self, program: &str, words: &str) -> String {
        let output = self.command(program).args(words.split_whitespace()).output();
        let output = output.unwrap_or_else(|cause| panic!("{program} cannot start: {cause}"));
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    pub(crate) fn xdotool(&self, words: &str) -> String {
        self.run("xdotool", words)
    }

    /// The window whose title or class matches, once it shows, with the keyboard's focus.
    pub(crate) fn window(&self, title: &str) -> u32 {
        let search = format!("search --onlyvisible --name --class {title}");
        let window = eventually("a window", || self.xdotool(&search).parse().ok());
        self.xdotool(&format!("windowfocus --sync {window}"));
        window
    }

    pub(crate) fn screenshot(&self, window: u32) -> Option<RgbImage> {
        let size = self.x.get_geometry(window).ok()?.reply().ok()?;
        let format = xproto::ImageFormat::Z_PIXMAP;
        let request = self.x.get_image(format, window, 0, 0, size.width, size.height, u32::MAX);
        let bgrx = request.ok()?.reply().ok()?.data;
        let rgb = bgrx.chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect();
        RgbImage::from_raw(size.width.into(), size.height.into(), rgb)
    }

    /// Drags `file` onto `window`, as a file manager does.
    pub(crate) fn drop_file(&self, window: u32, file: &Path) {
        let x = &self.x;
        let atom =
            |name: &str| x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let (source, root) = (x.generate_id().unwrap(), x.setup().roots[0].root);
        let class = xproto::WindowClass::INPUT_ONLY;
        x.create_window(0, source, root, 0, 0, 1, 1, 0, class, 0, &Default::default()).unwrap();
        x.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        let send = |message: &str, data: [u32; 5]| {
            let event = xproto::ClientMessageEvent::new(32, window, atom(message), data);
            x.send_event(false, window, xproto::EventMask::NO_EVENT, event).unwrap();
            x.sync().unwrap();
        };
        send("XdndEnter", [source, 5 << 24, atom("text/uri-list"), 0, 0]);
        send("XdndPosition", [source, 0, 100 << 16 | 100, 0, atom("XdndActionCopy")]);
        let asked = eventually("a request for the file's name", || match x.poll_for_event() {
            Ok(Some(Event::SelectionRequest(asked))) => Some(asked),
            _ => None,
        });
        let uri = format!("file://{}\r\n", file.display()).replace(' ', "%20");
        let mode = xproto::PropMode::REPLACE;
        x.change_property8(mode, window, asked.property, asked.target, uri.as_bytes()).unwrap();
        let answer = xproto::SelectionNotifyEvent {
            response_type: xproto::SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time: asked.time,
            requestor: window,
            selection: asked.selection,
            target: asked.target,
            property: asked.property,
        };
        x.send_event(false, window, xproto::EventMask::NO_EVENT, answer).unwrap();
        send("XdndDrop", [source, 0, 0, 0, 0]);
    }
}

/// What `inkquad render` draws in `folder`, given these words.
pub(crate) fn rendered(folder: &Path, words: &str) -> RgbImage {
    let mut command = Command::new(PROGRAM);
    command.args(["render", "--validate", "-o", "expected.png"]).args(words.split(' '));
    let output = command.current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    image::open(folder.join("expected.png")).unwrap().into_rgb8()
}

/// Whether `picture` is at the top left of `screen`, to within `tolerance` levels in each channel.
pub(crate) fn holds(screen: &RgbImage, picture: &RgbImage, tolerance: u8) -> bool {
    picture.enumerate_pixels().all(|(x, y, wanted)| {
        let close =
            |seen: &image::Rgb<u8>| (0..3).all(|at| seen[at].abs_diff(wanted[at]) <= tolerance);
        screen.get_pixel_checked(x, y).is_some_and(close)
    })
}
