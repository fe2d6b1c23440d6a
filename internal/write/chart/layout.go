package chart

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ocp/ocp/internal/write/text"
)

// Lengths in points.
const (
	margin     = 8
	lineHeight = 12.5
	tickLength = 3
	labelGap   = 5
	panelGap   = 13
)

var (
	titleStyle    = style{size: 12, bold: true, color: Ink}
	subtitleStyle = style{size: 9, color: Grey}
	headStyle     = style{size: 9.5, bold: true, color: Ink}
	labelStyle    = style{size: 8.5, color: Ink}
	tickStyle     = style{size: 8, color: Grey}
)

// sheet lays a figure out from the top down. Drawing once on a canvas that
// discards everything measures the height.
type sheet struct {
	canvas vg.Canvas
	*typesetter
	width, y    vg.Length
	left, right vg.Length // of every panel's area
	// ceiling is the highest that the next area may be, so that it is level with the one beside it.
	ceiling vg.Length
}

// layOut draws the figure with its top at the given height, and returns the height it took.
func (f Figure) layOut(canvas vg.Canvas, t *typesetter, width, top vg.Length) vg.Length {
	s := &sheet{canvas: canvas, typesetter: t, width: width, y: top - margin/2}
	s.paragraph(f.Title, titleStyle)
	s.paragraph(f.Subtitle, subtitleStyle)
	if f.Title+f.Subtitle != "" {
		s.y -= panelGap / 2
	}
	// The sheets are the whole width, its left half and its right half.
	half := sheet{canvas: canvas, typesetter: t, width: width / 2}
	sheets := [...]*sheet{s, new(half), new(half)}
	for _, column := range sheets {
		column.left, column.right = 2*margin, column.width-2.5*margin
		column.ceiling = top
	}
	areas, places := make([]*area, len(f.Panels)), f.places(width)
	for i, p := range f.Panels {
		areas[i] = p.area()
		column := sheets[places[i]]
		left, right := column.gutters(p, areas[i])
		column.left = max(column.left, margin+left)
		column.right = min(column.right, column.width-margin-right)
	}
	for i, p := range f.Panels {
		if f.SharedX && i < len(f.Panels)-1 {
			p.X.Label = ""
		}
		switch places[i] {
		case across:
			s.panel(p, areas[i])
		case onLeft:
			sheets[onLeft].y, sheets[onRight].y = s.y, s.y
			sheets[onLeft].panel(p, areas[i])
			sheets[onRight].ceiling = areas[i].Max.Y
			s.y = sheets[onLeft].y
		case onRight:
			canvas.Push()
			canvas.Translate(vg.Point{X: width / 2})
			sheets[onRight].panel(p, areas[i])
			canvas.Pop()
			s.y = min(s.y, sheets[onRight].y)
		}
	}
	return top - s.y - panelGap + margin
}

// The places of a panel.
const (
	across = iota
	onLeft
	onRight
)

func (f Figure) places(width vg.Length) []int {
	places := make([]int, len(f.Panels))
	for i, p := range f.Panels {
		switch {
		case !p.Half || width < Wide:
			places[i] = across
		case i > 0 && places[i-1] == onLeft:
			places[i] = onRight
		default:
			places[i] = onLeft
		}
	}
	return places
}

func (p Panel) area() *area {
	var xs, ys []float64
	for _, m := range p.Marks {
		x, y := m.extent()
		xs = append(xs, x...)
		ys = append(ys, y...)
	}
	a := &area{x: fit(p.X, xs), y: fit(p.Y, ys)}
	if p.Rows != nil {
		a.y = scale{low: float64(max(1, len(p.Rows))) - 0.5, high: -0.5}
	}
	return a
}

func (s *sheet) heightOf(p Panel) vg.Length {
	switch {
	case p.Height > 0:
		return vg.Length(p.Height)
	case len(p.Rows) > 14:
		return 10.5 * vg.Length(len(p.Rows))
	case p.Rows != nil:
		return 15 * vg.Length(max(1, len(p.Rows)))
	}
	return max(115, 0.29*s.width)
}

func (s *sheet) yTicks(p Panel, a *area) []tick {
	if p.Rows == nil {
		return a.y.ticks(s.heightOf(p), 20)
	}
	ticks := make([]tick, len(p.Rows))
	for i, row := range p.Rows {
		ticks[i] = tick{float64(i), s.shorten(row, labelStyle, 0.33*s.width)}
	}
	return ticks
}

// gutters is the room that a panel's labels need on each side.
func (s *sheet) gutters(p Panel, a *area) (left, right vg.Length) {
	for _, t := range s.yTicks(p, a) {
		left = max(left, s.measure(t.label, labelStyle)+labelGap)
	}
	if p.Y.Label != "" {
		left += lineHeight + 2
	}
	for _, note := range p.Notes {
		right = max(right, s.measure(note, tickStyle)+labelGap)
	}
	return left, min(right, s.width/4)
}

func (s *sheet) panel(p Panel, a *area) {
	s.paragraph(p.Title, headStyle)
	if !p.Unkeyed {
		s.legend(p.Marks)
	}
	s.y = min(s.y-labelGap-1, s.ceiling)
	bottom := s.y - s.heightOf(p)
	a.Canvas = draw.Canvas{
		Canvas:    s.canvas,
		Rectangle: vg.Rectangle{Min: vg.Point{X: s.left, Y: bottom}, Max: vg.Point{X: s.right, Y: s.y}},
	}
	a.letters = s.typesetter
	s.yAxis(p, a)
	s.xAxis(p, a)
	for _, m := range p.Marks {
		m.draw(a)
	}
	s.y -= panelGap
}

func hairline(c color.Color) draw.LineStyle { return draw.LineStyle{Color: c, Width: 0.6} }

func (s *sheet) yAxis(p Panel, a *area) {
	widest := vg.Length(0)
	for i, t := range s.yTicks(p, a) {
		y, line, label := a.Y(a.y.share(t.value)), grid, tickStyle
		if p.Rows != nil {
			label = labelStyle
		} else if t.value == 0 {
			line = Faint
		}
		foot := y
		if p.Ridges {
			foot = a.Y(a.y.share(t.value + 0.5))
		}
		a.StrokeLine2(hairline(line), s.left, foot, s.right, foot)
		y -= 0.35 * label.size
		s.write(s.canvas, t.label, label, s.left-labelGap, y, 1)
		widest = max(widest, s.measure(t.label, label))
		if i < len(p.Notes) {
			s.write(s.canvas, s.shorten(p.Notes[i], tickStyle, s.width/4-labelGap), tickStyle, s.width-margin, y, 1)
		}
	}
	if p.Y.Label != "" {
		s.canvas.Push()
		s.canvas.Translate(vg.Point{X: s.left - widest - 2*labelGap - 2, Y: a.Center().Y})
		s.canvas.Rotate(math.Pi / 2)
		s.write(s.canvas, s.shorten(p.Y.Label, labelStyle, s.heightOf(p)+lineHeight), labelStyle, 0, 0, 0.5)
		s.canvas.Pop()
	}
}

func (s *sheet) xAxis(p Panel, a *area) {
	ticks, widest := a.x.ticks(s.right-s.left, 36), vg.Length(0)
	for _, t := range ticks {
		widest = max(widest, s.measure(t.label, tickStyle))
	}
	if widest+8 > 36 {
		ticks = a.x.ticks(s.right-s.left, widest+8)
	}
	s.y = a.Min.Y - tickLength - lineHeight + 2
	for _, t := range ticks {
		x := a.X(a.x.share(t.value))
		a.StrokeLine2(hairline(grid), x, a.Min.Y, x, a.Max.Y)
		a.StrokeLine2(hairline(Grey), x, a.Min.Y, x, a.Min.Y-tickLength)
		half := s.measure(t.label, tickStyle) / 2
		s.write(s.canvas, t.label, tickStyle, min(x, s.width-half-1), s.y, 0.5)
	}
	a.StrokeLine2(hairline(Grey), s.left, a.Min.Y, s.right, a.Min.Y)
	if p.X.Label != "" {
		s.y -= lineHeight + 1
		label := s.shorten(p.X.Label, labelStyle, s.width-2*margin)
		s.write(s.canvas, label, labelStyle, min(a.Center().X, s.width-margin-s.measure(label, labelStyle)/2), s.y, 0.5)
	}
}

// legend flows the named marks' keys in lines. A name is shown once.
func (s *sheet) legend(marks []Mark) {
	const keyWidth, keyHeight, keyGap, entryGap = 13, 6.5, 3.5, 10
	x, shown := s.width, map[string]bool{"": true}
	for _, m := range marks {
		name, sample := m.key()
		if shown[name] {
			continue
		}
		shown[name] = true
		name = s.shorten(name, labelStyle, min(200, s.width-2*margin-keyWidth-keyGap))
		length := keyWidth + keyGap + s.measure(name, labelStyle)
		if x+length > s.width-margin {
			x, s.y = margin, s.y-lineHeight
		}
		box := vg.Rectangle{Min: vg.Point{X: x, Y: s.y + 2}, Max: vg.Point{X: x + keyWidth, Y: s.y + 2 + keyHeight}}
		sample.draw(&area{Canvas: draw.Canvas{Canvas: s.canvas, Rectangle: box}, x: scale{high: 1}, y: scale{high: 1}})
		s.write(s.canvas, name, labelStyle, x+keyWidth+keyGap, s.y+2.3, 0)
		x += length + entryGap
	}
}

// paragraph writes prose across the sheet, wrapped.
func (s *sheet) paragraph(prose string, st style) {
	room := s.width - 2*margin
	for words := strings.Fields(text.Printable(prose)); len(words) > 0; {
		n := 1
		for n < len(words) && s.measure(strings.Join(words[:n+1], " "), st) <= room {
			n++
		}
		s.y -= 1.4 * st.size
		s.write(s.canvas, s.shorten(strings.Join(words[:n], " "), st, room), st, margin, s.y+0.3*st.size, 0)
		words = words[n:]
	}
}
