package chart

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
	"gonum.org/v1/plot/vg/vgimg"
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
