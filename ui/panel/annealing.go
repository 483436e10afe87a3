package panel

import (
	"math"

	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

// Annealing shows λ, its rise on a log axis, and ln Z.
func Annealing(c draw.Canvas, s *Scene) {
	chains := s.statuses()
	if len(chains) == 0 {
		c.Box("Annealing", "").Notice("waiting for the sampler")
		return
	}
	// Of all chains, the one that is furthest behind is shown.
	hottest := chains[0]
	for _, ch := range chains {
		if ch.Annealing && (!hottest.Annealing || ch.Lambda < hottest.Lambda) {
			hottest = ch
		}
	}
	remark := "none"
	switch {
	case hottest.Annealing:
		remark = "step " + count(float64(hottest.Steps))
	case hottest.BurnIn.Steps > 0:
		remark = "done at step " + count(float64(hottest.BurnIn.Steps))
	}
	in := c.Box("Annealing", remark)
	left := in.Print(0, 0, draw.Muted.Text("λ "), draw.Plain.Bold(lambda(hottest.Lambda)))
	evidence := missing
	if z := s.Status.Evidence; z != nil {
		decimals := 3
		if z.Error > 0 {
			decimals = min(max(-magnitude(z.Error/3), 0), decimals)
		}
		value, sd := fixed(z.Value, decimals), fixed(z.Error, decimals)
		evidence = in.First(in.W-20, value+" ± "+sd, in.First(in.W-left-len(" ln Z "), value+"±"+sd, value))
	}
	right := in.Right(in.W, 0, labelled("ln Z", evidence)...)
	curve := in.Sub(left+1, 0, right-left-2, 1)
	if in.H > 1 {
		_, curve = in.Above(1)
	}
	end := max(hottest.BurnIn.Steps+hottest.BurnIn.Steps/8, 1)
	trace, _ := s.Trace(feed.Lambda, hottest.ID, feed.Window{To: end}, 2*curve.W)
	x, y := draw.Axis{Whole: true}, draw.Axis{Log: true}
	x.Cover(trace.Step...)
	y.Cover(trace.Value...)
	y.Cover(1)
	if curve.H >= 4 {
		curve.Chart(x, y, 0).Line(trace.Step, trace.Value, draw.Style{Ink: draw.Accent})
		return
	}
	heights := make([]float64, 0, curve.W)
	for i := range min(curve.W, len(trace.Value)) {
		v := trace.Value[(i+1)*len(trace.Value)/min(curve.W, len(trace.Value))-1]
		if y.Min < 1 {
			v = 1 - math.Log(v)/math.Log(y.Min)
		}
		heights = append(heights, max(v, 0))
	}
	curve.Spark(heights, draw.Accent)
}

// lambda shows 1 only for a chain that is there.
func lambda(v float64) string {
	if v == 1 {
		return "1"
	}
	return figures(min(v, 0.99), 2)
}
