package main

import (
	"syscall"
	"testing"

	"cogtui/sampler/record"
)

func TestRunOutlivesItsTerminal(t *testing.T) {
	t.Parallel()
	y := newToy(t, "-sleep", "2ms")
	stopLater(t, y.dir)
	first := openTerminal(t, 80, 24, nil, y.run()...)
	first.await("Engines")
	first.hangUp()
	first.wait() // however the monitor takes it, it must end

	steps := readRun(t, y.dir).Status.Chains[0].Steps
	awaitRun(t, y.dir, "the run goes on", pastStep(steps+300))
	second := openTerminal(t, 80, 24, nil, "attach", y.dir)
	second.await("Engines")
	second.press("p")
	awaitRun(t, y.dir, "the new monitor pauses it", inState(record.Paused))
}

func TestMonitorResumesDeadSampler(t *testing.T) {
	t.Parallel()
	y := newToy(t, "-sleep", "2ms")
	stopLater(t, y.dir)
	cmd, _ := spawn(t, y.run()...)
	awaitRun(t, y.dir, "it samples", pastStep(300))
	monitor := openTerminal(t, 80, 24, nil, "attach", y.dir)
	monitor.await("sampling")
	insist(t, cmd.Process.Signal(syscall.SIGKILL))
	monitor.press(monitor.await(`(?s)dead.*\b(\w) resume`)[1])
	awaitRun(t, y.dir, "it has resumed", hasEvent("state", "resumed"))
	monitor.await("sampling")
}
