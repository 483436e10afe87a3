package surrogate

import "cogtui/sampler/internal/frame"

// An ellipsoid is a frame in an exported field, whose released type belongs to this package.
type ellipsoid frame.Frame

func newEllipsoid(cloud [][]float64, order []int) (*ellipsoid, bool) {
	f, ok := frame.New(cloud, order)
	return (*ellipsoid)(f), ok
}

func (e *ellipsoid) frame() *frame.Frame { return (*frame.Frame)(e) }
