package draw

import "image"

type cell struct {
	r     rune // 0 where nothing is drawn
	style Style
}

// covered marks the second cell of a wide character.
const covered = -1

// Canvas is a rectangle of a frame. Whatever is drawn outside it is dropped.
type Canvas struct {
	*Theme
	W, H int

	cells  []cell
	stride int
	origin image.Point // within the frame
}

// New makes a blank frame.
func New(t *Theme, w, h int) Canvas {
	w, h = max(w, 0), max(h, 0)
	return Canvas{Theme: t, W: w, H: h, cells: make([]cell, w*h), stride: w}
}

// Sub is the part of c that starts at x, y and is at most w by h.
func (c Canvas) Sub(x, y, w, h int) Canvas {
	x, y = max(x, 0), max(y, 0)
	w, h = min(w, c.W-x), min(h, c.H-y)
	if w <= 0 || h <= 0 {
		return Canvas{Theme: c.Theme}
	}
	return Canvas{Theme: c.Theme, W: w, H: h, cells: c.cells[y*c.stride+x:], stride: c.stride, origin: c.origin.Add(image.Pt(x, y))}
}

// Bounds is where c lies in its frame.
func (c Canvas) Bounds() image.Rectangle { return image.Rect(0, 0, c.W, c.H).Add(c.origin) }

// Above splits c into its first n rows and the rest.
func (c Canvas) Above(n int) (top, rest Canvas) { return c.Sub(0, 0, c.W, n), c.Sub(0, n, c.W, c.H) }

// Beside splits c into its first n columns and the rest.
func (c Canvas) Beside(n int) (left, rest Canvas) { return c.Sub(0, 0, n, c.H), c.Sub(n, 0, c.W, c.H) }

// Row is one line of c.
func (c Canvas) Row(y int) Canvas {
	if y < 0 {
		return Canvas{Theme: c.Theme}
	}
	return c.Sub(0, y, c.W, 1)
}

// Tile is the i-th of cols by rows equal parts of c, in reading order, with gap columns between.
func (c Canvas) Tile(i, cols, rows, gap int) Canvas {
	col, row := i%cols, i/cols
	x0, x1 := col*(c.W+gap)/cols, (col+1)*(c.W+gap)/cols-gap
	return c.Sub(x0, row*c.H/rows, x1-x0, c.H/rows)
}

// Clear blanks c.
func (c Canvas) Clear() {
	for y := range c.H {
		clear(c.cells[y*c.stride:][:c.W])
	}
}

func (c Canvas) at(x, y int) *cell {
	if x < 0 || y < 0 || x >= c.W || y >= c.H {
		return nil
	}
	return &c.cells[y*c.stride+x]
}

// Set puts one narrow glyph at x, y.
func (c Canvas) Set(x, y int, r rune, s Style) {
	if p := c.at(x, y); p != nil {
		*p = cell{r, s}
	}
}
