package chart

import (
	"image/color"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"

	"github.com/ocp/ocp/internal/write/text"
)

type style struct {
	size  vg.Length
	bold  bool
	color color.NRGBA
}

// typesetter sets text in Liberation Sans, which is built in. In SVG the viewer
// finds fonts for other scripts; in PNG and PDF they are drawn as outlines.
type typesetter struct {
	format   string
	fonts    *font.Cache
	outlines outliner
}

func newTypesetter(format string) *typesetter {
	return &typesetter{format: format, fonts: font.NewCache(liberation.Collection())}
}

func (t *typesetter) face(st style) font.Face {
	name := font.Font{Typeface: "Liberation", Variant: "Sans"}
	if st.bold {
		name.Weight = xfont.WeightBold
	}
	return t.fonts.Lookup(name, st.size)
}

// needsOutlines reports whether s is beyond the canvas, which sets the built-in
// font's letters one by one, from left to right.
func (t *typesetter) needsOutlines(s string) bool {
	return t.format != svg && !covers(t.face(labelStyle), s)
}

// covers reports whether face has every letter of s, and none needs shaping.
func covers(face font.Face, s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool {
		glyph, _ := face.Face.GlyphIndex(nil, r)
		return glyph == 0 || unicode.In(r, unicode.Hebrew, unicode.Mn)
	})
}

func (t *typesetter) measure(s string, st style) vg.Length {
	s = text.Printable(s)
	if t.needsOutlines(s) {
		return t.outlines.trace(s, st, vg.Point{}).width
	}
	face, width := t.face(st), vg.Length(0)
	for _, r := range s {
		if glyph, _ := face.Face.GlyphIndex(nil, r); glyph != 0 {
			width += face.Width(string(r))
		} else { // the viewer's font: wide letters are square
			width += st.size * min(1, 0.6*vg.Length(text.Width(string(r))))
		}
	}
	return width
}

func (t *typesetter) shorten(s string, st style, room vg.Length) string {
	s = text.Printable(s)
	short := s
	for columns := min(text.Width(s), int(4*room/st.size)); columns > 2 && t.measure(short, st) > room; columns-- {
		short = text.Shorten(s, columns)
	}
	return short
}

// write sets s on the baseline y, with the share anchor of its width to the left of x.
func (t *typesetter) write(canvas vg.Canvas, s string, st style, x, y, anchor vg.Length) {
	s = text.Printable(s)
	if s == "" {
		return
	}
	at := vg.Point{X: x - anchor*t.measure(s, st), Y: y}
	canvas.SetColor(st.color)
	if !t.needsOutlines(s) {
		canvas.FillString(t.face(st), at, s)
	} else if path := t.outlines.trace(s, st, at).path; len(path) > 0 {
		canvas.Fill(path)
	}
}
