package inbox

import (
	"encoding/json"
	"testing"
)

func FuzzParseCommand(f *testing.F) {
	f.Add([]byte(`{"verb":"engines","chain":1,"engines":{"fast":0.5}}`))
	f.Add([]byte(`{"verb":"burnin","step":-1}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		command, err := parseCommand(data)
		if err != nil || Check(command, 2, nil) != nil {
			return
		}
		if _, err := json.Marshal(command); err != nil || command.Chain > 2 {
			t.Errorf("took %+v, which cannot be logged: %v", command, err)
		}
	})
}
