"""Tests the installed package against the installed command. The build's target `outside` installs both."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import nbclient
import nbformat
import numpy as np

import dimerld


class PackageTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="dimerld é ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def test_dimers_learn_a_guide(self) -> None:
        frame = dimerld.sweep(self.folder, sizes=6, s=-1, guide="learned", trajectories=2, frames=3, threads=1)
        row = frame.iloc[0]
        self.assertEqual((row.status, row.method, row.note), ("ok", "tps", ""))
        self.assertLess(abs(row.k - 0.8459147), 4 * row.k_err)
        self.assertIn("classify", list(dimerld.load(self.folder, "history").step))
        self.assertAlmostEqual(math.hypot(*dimerld.load(self.folder, "errors").query("of == 'k'")["size"]), row.k_err)
        self.assertEqual(np.load(self.folder / "trajectories/L6_s-1.npz")["states"].shape, (2, 3, 6, 6))
        self.assertRegex(dimerld.version(), r"commit [0-9a-f]{40}")

    def test_columns_have_their_types(self) -> None:
        frame = dimerld.sweep(
            self.folder, model="east", param={"c": np.array([0.2, 0.5])}, sizes=[4], s=0, time=[1, math.inf]
        )
        self.assertEqual(list(zip(frame.c, frame.time)), [(0.2, 1), (0.2, math.inf), (0.5, 1), (0.5, math.inf)])
        self.assertEqual([frame[name].dtype.kind for name in ("L", "s", "k_err", "rhat")], ["i", "f", "f", "f"])
        self.assertEqual(list(frame.note), [""] * 4)

    def test_bad_input_raises_its_line(self) -> None:
        with self.assertRaisesRegex(dimerld.InputError, r"\ADimers need an even L of at least 4, not L = 5\.\Z"):
            dimerld.sweep(self.folder / "out", sizes=5)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_row_that_is_not_ok_is_warned_of(self) -> None:
        with self.assertWarnsRegex(UserWarning, "Not every point is ok"):
            frame = dimerld.sweep(self.folder, model="east", sizes=4, k=1e-30)
        self.assertEqual(list(frame.status), ["failed"])

    @unittest.skipIf(os.name == "nt", "It sends a signal.")
    def test_an_interrupt_stops_the_command(self) -> None:
        code = (
            "import dimerld, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
            "dimerld.sweep(sys.argv[1], model='east', sizes=10, s='0:0.0001:1', threads=1)"
        )
        with subprocess.Popen(
            [sys.executable, "-c", code, self.folder], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as python:
            self.assertIn("[1/10001]", python.stdout.readline())
            python.send_signal(signal.SIGINT)
            self.assertIn("KeyboardInterrupt", python.communicate(timeout=300)[1])

        # A command that stops in good order has put every stored point in its table.
        self.assertEqual(len(dimerld.load(self.folder)), len(list(self.folder.glob("points/*.result"))))
        self.assertLess(len(dimerld.load(self.folder)), 10001)

    def test_the_notebook_makes_its_figure(self) -> None:
        notebook = nbformat.read(Path(__file__).with_name("east.ipynb"), as_version=4)
        nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(self.folder)}}).execute()
        self.assertGreater((self.folder / "east.png").stat().st_size, 10_000)
