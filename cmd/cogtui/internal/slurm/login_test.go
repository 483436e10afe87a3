package slurm

import (
	"testing"

	"cogtui/configs"
)

func TestCrowdingWarning(t *testing.T) {
	config := func(kind string, chains int, launcher ...string) *configs.Config {
		return &configs.Config{Chains: chains, Backend: configs.Backend{Kind: kind, Launcher: launcher}}
	}
	login := host{name: "head", scheduler: true}
	for i, c := range []struct {
		config *configs.Config
		host   host
		warns  bool
	}{
		{config("camb", 8), login, true},
		{config("camb", 8), host{name: "login3"}, true},
		{config("camb", 8), host{name: "laptop"}, false},
		{config("camb", 8), host{name: "node1", scheduler: true, inJob: true}, false},
		{config("camb", 2), login, false},
		{config("camb", 8, "srun"), login, false},
		{config("emulator", 8), login, false},
	} {
		if got := crowdingWarning(c.config, c.host); (got != "") != c.warns {
			t.Errorf("case %d gave %q", i, got)
		}
	}
}
