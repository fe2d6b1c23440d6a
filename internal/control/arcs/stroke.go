package arcs

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// stroke is a piece as it runs: a rate that is straight in real time.
type stroke struct {
	schedule.Line
	piece   piece
	slots   slots
	segment *segment
	// diluted is set for a cell below its knee, where each curve is replaced by its chord.
	diluted bool
	// steady is set if every curve of the rate is the same throughout.
	steady bool
}

// along is a curve of the stroke's rate, at a time.
func along[C maximiser.Curve](s *stroke, c C, t float64) float64 {
	if !s.diluted {
		return c.At(s.At(t))
	}
	least := s.segment.least.At(t)
	return c.At(least) + slopeAlong(s, c, t)*(s.At(t)-least)
}

func (s *stroke) push(saturation maximiser.Saturation, t float64) float64 {
	if s.segment.straight {
		return s.At(t)
	}
	return along(s, saturation, t)
}

// slopeAlong is the derivative of along by the rate.
func slopeAlong[C maximiser.Curve](s *stroke, c C, t float64) float64 {
	if !s.diluted {
		return c.Slope(s.clearOfZero(t))
	}
	least, knee := s.segment.least.At(t), s.segment.rate(s.segment.knee, t)
	if knee == least {
		return 0
	}
	return (c.At(knee) - c.At(least)) / (knee - least)
}

// clearOfZero is the rate, kept from 0 where a curve's derivatives are infinite.
// So small a rate is worth next to nothing.
func (s *stroke) clearOfZero(t float64) float64 {
	const smallest = 1e-9
	if s.segment.straight {
		return s.At(t)
	}
	return max(s.At(t), smallest*max(s.segment.most.From, s.segment.most.To))
}

// progress is the share of the stroke that lies before a time.
func (s *stroke) progress(t float64) float64 { return (t - s.Start) / (s.End - s.Start) }

// quadrature visits the nodes of a rule for the stroke's cost.
func (s *stroke) quadrature(visit func(t, weight float64)) {
	if s.Start < s.End {
		s.segment.cost.Quadrature(s.Line, visit)
	}
}

func (s *stroke) burn(t float64) float64 { return s.segment.price.At(t) * along(s, s.segment.cost, t) }

func (s *stroke) spend() float64 {
	total := 0.0
	if s.segment.paid {
		s.quadrature(func(t, weight float64) { total += weight * s.burn(t) })
	}
	return total
}

// sensitivity is how a sum over time depends on one stroke.
type sensitivity struct {
	// early and late are the derivatives by the rate at the stroke's start and end.
	early, late float64
	// jump is the summand just before the stroke's start less that just after, if a junction is there.
	jump float64
}

// note adds the derivative by the rate at one time.
func (d *sensitivity) note(s *stroke, t, derivative float64) {
	late := derivative * s.progress(t)
	d.early += derivative - late
	d.late += late
}

// leverage is how the rate at either end of a stroke changes with the share there, and with the time there.
// Moving an end in time keeps its share, so the line tilts unless it runs parallel to the channel's range.
type leverage struct{ from, to, start, end float64 }

func (s *stroke) leverage() leverage {
	seg := s.segment
	l := leverage{from: seg.most.At(s.Start) - seg.least.At(s.Start), to: seg.most.At(s.End) - seg.least.At(s.End)}
	if s.piece.form == sloped && s.Start < s.End {
		least, most := slopeOf(seg.least), slopeOf(seg.most)
		l.start = least + s.piece.from*(most-least) - slopeOf(s.Line)
		l.end = least + s.piece.to*(most-least) - slopeOf(s.Line)
	}
	return l
}

func slopeOf(l schedule.Line) float64 { return (l.To - l.From) / (l.End - l.Start) }

// course is a layout as it runs: its strokes, and the mesh that they make together.
type course struct {
	layout  *layout
	strokes []stroke // segment by segment
	// offsets[i] is the first stroke of segment i.
	offsets []int
	edges   []float64
	// running[cell*channels+k] is the stroke that channel k is on.
	running  []int32
	channels int
}

func (x *transcription) course(l *layout) *course {
	c := &course{layout: l, channels: len(x.Channels), offsets: make([]int, 1, len(l.pieces)+1)}
	count := 0
	for _, pieces := range l.pieces {
		count += len(pieces)
	}
	c.strokes = make([]stroke, 0, count)
	times := make([]float64, 0, count)
	for i, s := range x.segments {
		for j, p := range l.pieces[i] {
			line := x.line(s, p, l.horizon)
			diluted := p.form == cell && s.knee > 0 && p.from <= s.knee
			own := stroke{Line: line, piece: p, slots: x.slots[i][j], segment: s, diluted: diluted}
			own.steady = line.From == line.To && (!diluted || s.steadyRange())
			c.strokes = append(c.strokes, own)
			times = append(times, line.Start)
		}
		c.offsets = append(c.offsets, len(c.strokes))
	}
	c.edges = curve.Mesh(0, l.horizon, times)
	c.running = make([]int32, (len(c.edges)-1)*c.channels)
	for at := range c.strokes {
		s := &c.strokes[at]
		for cell := c.cellAt(s.Start); cell < len(c.edges) && c.edges[cell] < s.End; cell++ {
			c.running[cell*c.channels+s.segment.channel] = int32(at)
		}
	}
	return c
}

// cellAt is the cell that starts at an edge.
func (c *course) cellAt(edge float64) int {
	cell, _ := slices.BinarySearch(c.edges, edge)
	return cell
}

func (c *course) on(cell int) []int32 { return c.running[cell*c.channels:][:c.channels] }

// mesh is a course's pushes in one future, on cells that are cut further.
type mesh struct {
	dynamics.Pushes
	// parents are the course's cells in which the mesh's lie.
	parents []int
}

func (c *course) mesh(saturation []maximiser.Saturation, cuts []float64) mesh {
	m := mesh{Pushes: dynamics.Pushes{Edges: c.edges}}
	if len(cuts) > 0 {
		m.Edges = curve.Mesh(0, c.layout.horizon, c.edges, cuts)
	}
	parents, parent := make([]int, len(m.Edges)-1), 0
	for cell := range parents {
		if m.Edges[cell] == c.edges[parent+1] {
			parent++
		}
		parents[cell] = parent
	}
	m.parents = parents
	held := c.heldPushes(saturation)
	m.At = func(dst []float64, cell int, t float64) {
		for k, at := range c.on(parents[cell]) {
			push := held[at]
			if math.IsNaN(push) {
				push = c.strokes[at].push(saturation[k], t)
			}
			dst[k] = push
		}
	}
	return m
}

// heldPushes has the push of each stroke that holds one throughout, as most do, and NaN for the others.
func (c *course) heldPushes(saturation []maximiser.Saturation) []float64 {
	if saturation == nil {
		return nil
	}
	held := make([]float64, len(c.strokes))
	for at := range c.strokes {
		s := &c.strokes[at]
		held[at] = math.NaN()
		if s.steady {
			held[at] = s.push(saturation[s.segment.channel], s.Start)
		}
	}
	return held
}
