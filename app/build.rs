//! Finds the commit for `--version`, and gives the program for Windows its icon, version and stack.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=blockscope.ico");
    println!("cargo::rerun-if-env-changed=BLOCKSCOPE_COMMIT");
    let commit = env::var("BLOCKSCOPE_COMMIT").ok().or_else(commit_of_package).or_else(commit_of_checkout);
    let version = format!("{} ({})", env!("CARGO_PKG_VERSION"), commit.as_deref().unwrap_or("unknown commit"));
    println!("cargo::rustc-env=BLOCKSCOPE_VERSION={version}");
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "windows") {
        add_resources(&version);
        enlarge_stack();
    }
}

const DIGITS: usize = 9;

/// `cargo package` notes it.
fn commit_of_package() -> Option<String> {
    let note = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    Some(note.split('"').skip_while(|&word| word != "sha1").nth(2)?.get(..DIGITS)?.to_owned())
}

fn commit_of_checkout() -> Option<String> {
    // The source may have been unpacked inside another project's checkout.
    git(&["ls-files", "--error-unmatch", "src/main.rs"])?;
    let branch = git(&["symbolic-ref", "--quiet", "HEAD"]);
    for name in ["HEAD", "logs/HEAD"].into_iter().chain(branch.as_deref()) {
        // A file that is not there would count as changed at every build.
        if let Some(file) = git(&["rev-parse", "--git-path", name]).filter(|file| Path::new(file).exists()) {
            println!("cargo::rerun-if-changed={file}");
        }
    }
    Some(git(&["rev-parse", "HEAD"])?.get(..DIGITS)?.to_owned())
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}

/// The program works without them, so a build needs no resource compiler.
fn add_resources(version: &str) {
    let mut resources = winresource::WindowsResource::new();
    resources
        .set_icon("blockscope.ico")
        .set("ProductName", "Blockscope")
        .set("FileDescription", "Blockscope")
        .set("ProductVersion", version)
        .set("OriginalFilename", "blockscope.exe")
        .set("LegalCopyright", "Copyright The Blockscope authors");
    if let Err(error) = resources.compile_for("blockscope") {
        println!("cargo::warning=blockscope.exe will have no icon, since no resource compiler works: {error}");
    }
}

/// With `--threads 1` the main thread decodes, and needs as much as the pool's threads get.
fn enlarge_stack() {
    let is_msvc = env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|tools| tools == "msvc");
    println!("cargo::rustc-link-arg-bins={}{}", if is_msvc { "/STACK:" } else { "-Wl,--stack," }, 16 << 20);
}
