package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ocp/ocp/internal/numeric/num"
)

// Mark is something drawn in a panel. A mark's zero colour stands for Color(0),
// and values that are not finite are left out.
type Mark interface {
	// extent returns the values that the axes must cover.
	extent() (xs, ys []float64)
	draw(a *area)
	// key returns the legend's entry and a mark that shows it in the unit square.
	key() (name string, sample Mark)
}

// area is where a panel's marks go.
type area struct {
	draw.Canvas
	x, y    scale
	letters *typesetter
}

func (a *area) at(x, y float64) (p vg.Point, ok bool) {
	u, v := a.x.share(x), a.y.share(y)
	return vg.Point{X: a.X(u), Y: a.Y(v)}, num.Finite(u) && num.Finite(v)
}

func (a *area) holds(p vg.Point) bool {
	const slack = 0.01
	return a.Min.X-slack <= p.X && p.X <= a.Max.X+slack && a.Min.Y-slack <= p.Y && p.Y <= a.Max.Y+slack
}

// Line joins points. A NaN breaks it.
type Line struct {
	Name           string
	X, Y           []float64
	Color          color.NRGBA
	Dashed, Dotted bool
	// Width is in points. 0 stands for 1.4.
	Width float64
}

func (l Line) extent() (xs, ys []float64) { return l.X, l.Y }

func (l Line) key() (string, Mark) {
	l.X, l.Y = []float64{0, 1}, []float64{0.5, 0.5}
	return l.Name, l
}

func (l Line) draw(a *area) {
	style := draw.LineStyle{Color: orFirst(l.Color), Width: vg.Length(l.Width)}
	if l.Width == 0 {
		style.Width = 1.4
	}
	if l.Dashed {
		style.Dashes = []vg.Length{4, 2.5}
	} else if l.Dotted {
		style.Dashes = []vg.Length{1, 1.8}
	}
	var piece []vg.Point
	for i := range l.X {
		p, ok := a.at(l.X[i], l.Y[i])
		if ok {
			piece = append(piece, p)
		}
		if !ok || i == len(l.X)-1 {
			if len(piece) > 1 {
				a.StrokeLines(style, a.ClipLinesXY(simplify(piece))...)
			}
			piece = nil
		}
	}
}

// simplify drops the points that lie too near a chord to be seen, by Douglas and Peucker's method.
func simplify(line []vg.Point) []vg.Point {
	const unseen = 0.03 // points
	if len(line) < 3 {
		return line
	}
	first, last := line[0], line[len(line)-1]
	chord := last.Sub(first)
	farthest, distance := 0, unseen
	for i, p := range line {
		offset := p.Sub(first)
		along := min(max(offset.Dot(chord)/max(chord.Dot(chord), 1e-12), 0), 1)
		away := offset.Sub(chord.Scale(along))
		if d := math.Sqrt(float64(away.Dot(away))); d > distance {
			farthest, distance = i, d
		}
	}
	if farthest == 0 || farthest == len(line)-1 {
		return []vg.Point{first, last}
	}
	return slices.Concat(simplify(line[:farthest+1]), simplify(line[farthest:])[1:])
}

// Band fills between two curves. Fade its colour to see through it.
type Band struct {
	Name         string
	X, Low, High []float64
	Color        color.NRGBA
}

func (b Band) extent() (xs, ys []float64) { return b.X, slices.Concat(b.Low, b.High) }

func (b Band) key() (string, Mark) { return b.Name, swatch(b.Color) }

func swatch(c color.NRGBA) Band {
	return Band{X: []float64{0, 1}, Low: []float64{0, 0}, High: []float64{1, 1}, Color: c}
}

func (b Band) draw(a *area) {
	var lows, highs []vg.Point
	for i, x := range b.X {
		low, lowOK := a.at(x, b.Low[i])
		high, highOK := a.at(x, b.High[i])
		if lowOK && highOK {
			lows = append(lows, low)
			highs = append(highs, high)
		}
	}
	if len(lows) > 1 {
		slices.Reverse(highs)
		a.FillPolygon(orFirst(b.Color), a.ClipPolygonXY(slices.Concat(simplify(lows), simplify(highs))))
	}
}

// Points are dots.
type Points struct {
	Name  string
	X, Y  []float64
	Color color.NRGBA
	// Radius is in points. 0 stands for 2.2.
	Radius float64
	Hollow bool
}

func (p Points) extent() (xs, ys []float64) { return p.X, p.Y }

func (p Points) key() (string, Mark) {
	p.X, p.Y = []float64{0.5}, []float64{0.5}
	return p.Name, p
}

func (p Points) draw(a *area) {
	style := draw.GlyphStyle{Color: orFirst(p.Color), Radius: vg.Length(p.Radius), Shape: draw.CircleGlyph{}}
	if p.Radius == 0 {
		style.Radius = 2.2
	}
	if p.Hollow {
		style.Shape = draw.RingGlyph{}
	}
	for i := range p.X {
		if at, ok := a.at(p.X[i], p.Y[i]); ok && a.holds(at) {
			a.DrawGlyphNoClip(style, at)
		}
	}
}

// Span runs from one x to another in one of a panel's rows.
type Span struct {
	Row      int
	From, To float64
}

// Bars are spans drawn as blocks. The briefest still shows.
type Bars struct {
	Name  string
	Spans []Span
	Color color.NRGBA
	// Thickness is a share of the row's height. 0 stands for 0.62; 0.08 draws an interval.
	Thickness float64
}

func (b Bars) extent() (xs, ys []float64) {
	for _, s := range b.Spans {
		xs = append(xs, s.From, s.To)
	}
	return xs, nil
}

func (b Bars) key() (string, Mark) {
	if b.Thickness > 0 && b.Thickness < 0.2 {
		return Line{Name: b.Name, Color: b.Color}.key()
	}
	return b.Name, swatch(b.Color)
}

func (b Bars) draw(a *area) {
	const thinnest = 0.6 // points
	half := b.Thickness / 2
	if half == 0 {
		half = 0.31
	}
	for _, s := range b.Spans {
		from, fromOK := a.at(min(s.From, s.To), float64(s.Row)-half)
		to, toOK := a.at(max(s.From, s.To), float64(s.Row)+half)
		if !fromOK || !toOK || s.From == s.To {
			continue
		}
		if to.X-from.X < thinnest {
			to.X = min(from.X+thinnest, a.Max.X)
			from.X = to.X - thinnest
		}
		a.FillPolygon(orFirst(b.Color), a.ClipPolygonXY([]vg.Point{
			from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y},
		}))
	}
}

// Rule is a dashed line across the panel, at a y, or at an x if Vertical. Its zero colour is Ink.
type Rule struct {
	Name     string
	At       float64
	Vertical bool
	Color    color.NRGBA
}

func (r Rule) extent() (xs, ys []float64) {
	if r.Vertical {
		return []float64{r.At}, nil
	}
	return nil, []float64{r.At}
}

func (r Rule) line(x, y []float64) Line {
	if r.Color == (color.NRGBA{}) {
		r.Color = Ink
	}
	return Line{Name: r.Name, X: x, Y: y, Color: r.Color, Dashed: true, Width: 0.9}
}

func (r Rule) key() (string, Mark) { return r.line(nil, nil).key() }

func (r Rule) draw(a *area) {
	if r.Vertical {
		r.line([]float64{r.At, r.At}, []float64{a.y.low, a.y.high}).draw(a)
	} else {
		r.line([]float64{a.x.low, a.x.high}, []float64{r.At, r.At}).draw(a)
	}
}

// Caption names a stretch of the X axis at the top of the panel, if it has the room.
type Caption struct {
	Text     string
	From, To float64
}

func (c Caption) extent() (xs, ys []float64) { return nil, nil }

func (c Caption) key() (string, Mark) { return "", c }

func (c Caption) draw(a *area) {
	from, to := a.X(a.x.share(c.From)), a.X(a.x.share(c.To))
	if a.letters.measure(c.Text, tickStyle)+2 <= to-from {
		a.letters.write(a.Canvas.Canvas, c.Text, tickStyle, (from+to)/2, a.Max.Y-tickStyle.size, 0.5)
	}
}
