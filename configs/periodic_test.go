package configs

import (
	"strings"
	"testing"
)

func TestPeriodicParameters(t *testing.T) {
	const text = "[backend]\nkind = 'command'\ncommand = ['true']\n[params.phi]\nperiodic = true\nprior = [0, 6.28]\n"
	c, err := Load(write(t, "run.toml", text), nil)
	if err == nil {
		c, err = Load(write(t, "resolved.toml", string(c.Resolved())), nil)
	}
	if err != nil || !c.Params[0].Periodic {
		t.Errorf("got %+v, %v", c, err)
	}
	if _, err := Load(write(t, "run.toml", text+"normal = [1, 1]\n"), nil); err == nil || !strings.Contains(err.Error(), "run.toml:5: params.phi is periodic") {
		t.Errorf("a Gaussian on a circle gave %v", err)
	}
}
