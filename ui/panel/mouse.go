package panel

import (
	"image"
	"math"
	"slices"

	"cogtui/ui/draw"
)

// pointing is what the mouse can pick in the latest drawing of a scene.
type pointing struct {
	spots []spot
	steps draw.Plot // the trace on which burn-in is marked
}

// spot is an area in which a click changes the focus.
type spot struct {
	area image.Rectangle
	pick func(*Focus)
}

func (s *Scene) offer(c draw.Canvas, pick func(*Focus)) {
	if s.pointing != nil {
		s.pointing.spots = append(s.pointing.spots, spot{c.Bounds(), pick})
	}
}

// offerChain lets a click choose a chain, or go back to all if it is the chosen one.
func (s *Scene) offerChain(c draw.Canvas, id int) {
	s.offer(c, func(f *Focus) {
		if f.Back = 0; f.Chain == id {
			f.Chain = 0
		} else {
			f.Chain = id
		}
	})
}

// Unpoint forgets what the mouse could pick, before the scene is drawn anew or covered.
func (s *Scene) Unpoint() { s.pointing = &pointing{} }

// Click picks whatever was drawn at a cell of the frame.
func (s *Scene) Click(at image.Point) {
	if s.pointing == nil {
		return
	}
	for _, spot := range slices.Backward(s.pointing.spots) {
		if at.In(spot.area) {
			spot.pick(&s.Focus)
			return
		}
	}
}

// StepAt is the step under a cell of the frame, if that is on the trace of BurnIn.
func (s *Scene) StepAt(at image.Point) (step int64, ok bool) {
	if s.pointing == nil || !at.In(s.pointing.steps.Bounds()) {
		return 0, false
	}
	p := s.pointing.steps
	part := (2*float64(at.X-p.Bounds().Min.X) + 0.5) / float64(2*p.W-1)
	return int64(math.Round(p.X.Min + part*(p.X.Max-p.X.Min))), true
}
