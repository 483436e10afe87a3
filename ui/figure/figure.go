// Package figure draws figures for papers and talks, as PNG, SVG or PDF.
package figure

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The inks of all figures. The two blues stay apart in greyscale.
var (
	darkBlue  = color.RGBA{0x0b, 0x4f, 0x9c, 0xff}
	midBlue   = color.RGBA{0x2f, 0x7e, 0xd8, 0xff}
	lightBlue = color.RGBA{0xae, 0xcd, 0xf0, 0xff}

	curveStyle = draw.LineStyle{Color: darkBlue, Width: 1.6}
	frameStyle = draw.LineStyle{Color: color.Black, Width: 0.7}
	markStyle  = draw.LineStyle{Color: color.Gray{0x70}, Width: 0.6, Dashes: []vg.Length{3, 2}}
	markDot    = draw.GlyphStyle{Color: color.Black, Radius: 2.2, Shape: draw.CircleGlyph{}}
)

// textStyle sets text of a size, in which $…$ is a formula.
func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: font.Font{Size: size}, XAlign: x, YAlign: y, Handler: typesetter{}}
}

// CheckPath returns an error unless path ends in the name of a format that figures can have.
func CheckPath(path string) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png", ".svg", ".pdf":
		return nil
	}
	return fmt.Errorf("%s must end in .png, .svg or .pdf", path)
}

// save paints a figure in the format that its path names, and puts the file in place in one step.
func save(path string, width, height vg.Length, paint func(draw.Canvas)) error {
	const dpi, mostPixels = 200, 5000
	if err := CheckPath(path); err != nil {
		return err
	}
	var canvas vg.CanvasWriterTo
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		resolution := min(dpi, int(mostPixels*vg.Inch/max(width, height)))
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(resolution))}
	case ".svg":
		canvas = vgsvg.New(width, height)
	default:
		canvas = vgpdf.New(width, height)
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	paint(c)
	var file bytes.Buffer
	_, err := canvas.WriteTo(&file)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err == nil {
		err = renameio.WriteFile(path, file.Bytes(), 0o666, renameio.WithTempDir(filepath.Dir(path)))
	}
	if err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}
