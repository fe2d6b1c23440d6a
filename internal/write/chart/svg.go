package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"regexp"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/ocp/ocp/internal/write/text"
)

// svgCanvas holds each label to the width that it was laid out with, since a
// viewer that lacks the fonts named takes another, which may be a sixth wider.
type svgCanvas struct {
	*vgsvg.Canvas
	fits []string // for each label so far, the attributes that fix its width
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	fit := ""
	if covers(face, s) { // otherwise the width is a guess, and would distort the letters
		fit = fmt.Sprintf(`textLength="%.4g" lengthAdjust="spacingAndGlyphs" `, face.Width(s).Points())
	}
	c.fits = append(c.fits, fit)
	c.Canvas.FillString(face, at, s)
}

// body returns what was drawn, from the first group on. Users' text cannot
// match what is replaced here, since its quotes and brackets are escaped.
func (c *svgCanvas) body() string {
	var drawn bytes.Buffer
	_, _ = c.WriteTo(&drawn) // a buffer cannot fail
	_, body, _ := strings.Cut(drawn.String(), "<g ")
	body = regexp.MustCompile(`style="font-family:[^;]*;font-variant:[^;]*;`).ReplaceAllString(body, `style="`)
	parts := strings.SplitAfter(body, "<text ")
	for i, fit := range c.fits {
		parts[i] += fit
	}
	return "<g " + strings.Join(parts, "")
}

func (f Figure) svg(label string, width vg.Length) string {
	t := newTypesetter(svg)
	height := f.height(t, width)
	canvas := &svgCanvas{Canvas: vgsvg.New(width, height)}
	canvas.SetColor(color.White)
	canvas.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: height}}.Path())
	f.layOut(canvas, t, width, height)

	// The canvas names one font, which most machines lack. These have the same widths.
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%gpt" height="%gpt" viewBox="0 0 %[1]g %[2]g"`+
		` role="img" aria-label="%[3]s"`+
		` font-family="Liberation Sans, Arial, Helvetica, sans-serif" stroke-linejoin="round">`+"\n%s",
		float64(width), float64(height), html.EscapeString(text.Printable(label)), canvas.body())
}
