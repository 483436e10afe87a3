package sampler

import "encoding/gob"

// climber is burn-in on a fitted theory, as a chain's checkpoint of format 2 has it. A follower takes
// its place.
type climber struct {
	burnIn
	Late int
}

func init() { gob.RegisterName("climbing", new(climber)) }

// burnInOfFormat1 reads the burn-in from a chain's checkpoint of format 1, which numbers its kinds.
func burnInOfFormat1(data []byte) (burnIn, error) {
	var surveying struct{ State struct{ Schedule survey } }
	var saved struct {
		State struct {
			Phase    int
			Schedule schedule
			Follow   follower
		}
	}
	err := decode(data, &saved)
	switch saved.State.Phase {
	case 1:
		return &surveying.State.Schedule, decode(data, &surveying)
	case 2:
		return &saved.State.Schedule, err
	case 3:
		return &saved.State.Follow, err
	}
	return nil, err
}
