package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/ocp/ocp/internal/write/text"
)

const svg, png, pdf = ".svg", ".png", ".pdf"

// Widths in points: a journal's page, and a phone's screen.
const (
	Wide   = 504
	Narrow = 280
)

// CheckName returns an error unless a file's name says which format to draw.
func CheckName(path string) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case svg, png, pdf:
		return nil
	}
	return fmt.Errorf("cannot tell what kind of picture %s is: end its name in .svg, .png or .pdf", path)
}

// Write draws the figure in the format that a file's name says.
func (f Figure) Write(w io.Writer, path string) error {
	if err := CheckName(path); err != nil {
		return err
	}
	format := strings.ToLower(filepath.Ext(path))
	if format == svg {
		_, err := io.WriteString(w, f.svg(f.Title, Wide))
		return err
	}
	t := newTypesetter(format)
	height := f.height(t, Wide)
	if format == pdf {
		canvas := newPDFCanvas(Wide, height)
		f.layOut(canvas, t, Wide, height)
		return canvas.write(w)
	}
	canvas := vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(Wide, height), vgimg.UseDPI(300))}
	f.layOut(canvas, t, Wide, height)
	_, err := canvas.WriteTo(w)
	return err
}

// Inline returns an svg element for a page, without the figure's heading.
func (f Figure) Inline(width float64) string {
	title := f.Title
	f.Title, f.Subtitle = "", ""
	return f.svg(title, vg.Length(width))
}

func (f Figure) height(t *typesetter, width vg.Length) vg.Length {
	return vg.Length(math.Ceil(float64(f.layOut(new(recorder.Canvas), t, width, 0))))
}

func (f Figure) svg(label string, width vg.Length) string {
	t := newTypesetter(svg)
	height := f.height(t, width)
	canvas := vgsvg.New(width, height)
	canvas.SetColor(color.White)
	canvas.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: height}}.Path())
	f.layOut(canvas, t, width, height)
	var drawn bytes.Buffer
	_, _ = canvas.WriteTo(&drawn) // a buffer cannot fail

	// The canvas names one font, which most machines lack. These have the same
	// widths. Users' text cannot match, since its quotes are escaped.
	_, body, _ := strings.Cut(drawn.String(), "<g ")
	body = regexp.MustCompile(`style="font-family:[^;]*;font-variant:[^;]*;`).ReplaceAllString(body, `style="`)
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%gpt" height="%gpt" viewBox="0 0 %[1]g %[2]g"`+
		` role="img" aria-label="%[3]s"`+
		` font-family="Liberation Sans, Arial, Helvetica, sans-serif" stroke-linejoin="round">`+"\n<g %s",
		float64(width), float64(height), html.EscapeString(text.Printable(label)), body)
}
