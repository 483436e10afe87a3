import subprocess
import sys
import time
import unittest

from cogtui_cobaya import clock


def timed(action):
    began = clock.now()
    action()
    return clock.between(began, clock.now())


class ClockTest(unittest.TestCase):
    def test_load_does_not_count(self):
        if not clock.counts_waits():
            self.skipTest("this system does not tell a wait from a queue")
        for wall, cpu, queued, waits, want in (
            (5, 1, 0, 0, 1),  # kept off a core, on a system that does not say for how long
            (5, 0, 4, 1, 1),  # asleep, and then kept off one
            (1, 4, 0, 9, 1),  # on four threads
        ):
            ended = clock.Reading(wall, cpu, queued, waits)
            self.assertEqual(clock.between(clock.Reading(0, 0, 0, 0), ended), want)

    def test_sleep_and_children_do(self):
        self.assertGreater(timed(lambda: time.sleep(0.05)), 0.04)
        child = [sys.executable, "-S", "-c", "import time; time.sleep(0.05)"]
        self.assertGreater(timed(lambda: subprocess.run(child, check=True)), 0.04)
