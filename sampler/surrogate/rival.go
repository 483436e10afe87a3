package surrogate

import "math/rand/v2"

// standing is how a fit fares on the calls since it was made, with what a rival needs for the same test.
type standing struct {
	misfit
	scored      bool // if not, the calls are too few, and typical is the fit's own estimate
	fit         *Fit
	seen, fresh []note
	floor       float64
}

func (l *Learner) standingOf(f *Fit) standing {
	s := standing{fit: f, floor: f.floor()}
	s.seen, s.fresh = l.split()
	if s.misfit, s.scored = f.score(s.fresh, s.floor); !s.scored {
		s.typical = f.Miss()
	}
	return s
}

// rival trains a new network, of one part for each mode, on the calls that s.fit has seen, and
// scores it on the others.
func (l *Learner) rival(s standing, miss float64, rng *rand.Rand) (f *Fit, m misfit, scored bool) {
	f = l.train(l.sketch(s.fit.peaks(), rng), s.seen, miss, rng)
	m, scored = f.score(s.fresh, s.floor)
	return f, m, scored
}

// merged returns s.fit, or a network of one part if that does better. A search takes the arms of a
// tight bend for separate peaks. Each of their parts then has too few calls of its own to hold it,
// and runs on past its arm.
func (l *Learner) merged(s standing, rng *rand.Rand) *Fit {
	const mostMiss = 1 // the error of the several parts would pull the one too hard towards a Gaussian
	if len(s.fit.Net) < 2 || len(s.fit.Modes) > 1 || s.loss < fair {
		return s.fit
	}
	if one, m, scored := l.rival(s, min(s.typical, mostMiss), rng); scored && m.loss < s.loss {
		return one
	}
	return s.fit
}
