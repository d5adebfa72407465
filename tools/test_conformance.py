"""conformance.py against a server on this machine. Usage: test_conformance.py BINARY"""

import functools
import hashlib
import http.server
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import unittest
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
BINARY = sys.argv.pop(1)
# Of FFmpeg's output for tour.265.
TOUR_MD5 = "26224696d034a1c20f2ed9611a56ef73"
# And for tour.264.
AVC_MD5 = "32210ac8b898c3c2ee92a0ac1522e9d0"
# And for the tests' AV1 clip, with its film grain.
AV1_MD5 = "5a7967b6f0db8c1d3179913f6fb351e7"


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Conformance(unittest.TestCase):
    def setUp(self):
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        with zipfile.ZipFile(self.home / "tour.zip", "w") as archive:
            archive.write(ROOT / "assets/samples/tour.265", "../some/folder/other-name.bin")
            archive.writestr("notes.txt", "not a stream")
        (self.home / "page.zip").write_text("<html>")
        handler = functools.partial(Quiet, directory=self.home)
        self.server = self.enterContext(http.server.HTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=self.server.serve_forever, args=[0.01]).start()
        self.addCleanup(self.server.shutdown)

    def run_on(self, archive, md5, *options):
        row = f"hevc\tTOUR\t{md5}\tFFmpeg\t{self.address(archive)}"
        return self.run_list(f"group\tname\tmd5\tmd5_from\taddress\n{row}\n", *options)

    def address(self, archive: str) -> str:
        return f"http://127.0.0.1:{self.server.server_port}/{archive}"

    def run_list(self, text: str, *options: str) -> tuple[int, str]:
        listing = self.home / "list.tsv"
        listing.write_text(text)
        command = [sys.executable, ROOT / "tools/conformance.py", BINARY, self.home / "streams", "--list", listing]
        local = {**os.environ, "no_proxy": "127.0.0.1"}
        done = subprocess.run([*command, *options], capture_output=True, text=True, env=local, check=False)
        return done.returncode, done.stdout

    def test_an_av1_vector_comes_without_an_archive_and_may_need_its_grain(self):
        shutil.copy(ROOT / "analysis/tests/files/fixtures/av1/clip.ivf", self.home)
        rows = [f"{group}\tclip\t{AV1_MD5}\tFFmpeg\t{self.address('clip.ivf')}" for group in ("av1-grain", "av1")]
        status, output = self.run_list("\n".join(["group\tname\tmd5\tmd5_from\taddress", *rows]), "--download")
        self.assertEqual(status, 1)
        self.assertIn("av1-grain: 1 of 1 pass, 0 fail, 0 missing\nav1: 0 of 1 pass, 1 fail", output)

    def test_a_stream_is_missing_until_it_is_downloaded(self):
        status, output = self.run_on("tour.zip", TOUR_MD5)
        self.assertEqual(status, 2)
        self.assertIn("missing  TOUR: not in the folder", output)
        passed = (0, "hevc: 1 of 1 pass, 0 fail, 0 missing\n")
        self.assertEqual(self.run_on("tour.zip", TOUR_MD5, "--download"), passed)
        self.assertEqual(self.run_on("gone.zip", TOUR_MD5, "--download"), passed)
        self.assertEqual([path.name for path in (self.home / "streams").rglob("*.*")], ["TOUR.bit"])

    def test_other_output_fails(self):
        status, output = self.run_on("tour.zip", "0" * 32, "--download")
        self.assertEqual(status, 1)
        self.assertIn(f"FAILS    TOUR: the MD5 is {TOUR_MD5}", output)

    def test_an_h264_stream_is_taken_from_its_archive_by_its_own_suffixes(self) -> None:
        with zipfile.ZipFile(self.home / "avc.zip", "w") as archive:
            archive.write(ROOT / "assets/samples/tour.264", "other-name.jsv")
            archive.writestr("trace.bin", "not a stream")
        text = f"group\tname\tmd5\tmd5_from\taddress\navc\tTOUR\t{AVC_MD5}\tFFmpeg\t{self.address('avc.zip')}\n"
        for options in (["--download"], []):
            self.assertEqual(self.run_list(text, *options), (0, "avc: 1 of 1 pass, 0 fail, 0 missing\n"))

    def test_one_file_serves_the_rows_of_its_layers(self) -> None:
        (self.home / "streams").mkdir()
        stream = shutil.copy(ROOT / "codec/hevc/tests/decode/data/layers-views.265", self.home / "streams/VIEWS.bit")
        text = "group\tname\tmd5\tmd5_from\taddress\tlayer\n"
        for group, layer, number in [("hevc-layers", "-", "0"), ("hevc-views", "1", "1")]:
            samples = subprocess.check_output([BINARY, "decode", stream, "--layer", number, "-o", "-"])
            text += f"{group}\tVIEWS\t{hashlib.md5(samples).hexdigest()}\tBlockscope\tnowhere\t{layer}\n"
        self.assertEqual(self.run_list(text)[0], 0)
        self.assertEqual(self.run_list(text.replace("\t1\n", "\t-\n"))[0], 1)

    def test_a_failed_download_names_its_cause(self):
        for archive, cause in [("gone.zip", "404"), ("page.zip", "not a zip file")]:
            status, output = self.run_on(archive, TOUR_MD5, "--download")
            self.assertEqual(status, 2)
            self.assertIn(cause, output)


if __name__ == "__main__":
    unittest.main()
