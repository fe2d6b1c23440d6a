package chart

import (
	"image"
	"image/color"
	"io"
	"math"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas is a vg.Canvas on one PDF page. It stands in for gonum's, which
// garbles text outside ASCII, loses bold type and darkens see-through colours.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height float64
}

func newPDFCanvas(width, height vg.Length) pdfCanvas {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	// Neither the clock nor the order of a map may change the bytes.
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddUTF8FontFromBytes("LiberationSans", "", liberationsansregular.TTF)
	doc.AddUTF8FontFromBytes("LiberationSans", "B", liberationsansbold.TTF)
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	return pdfCanvas{doc, height.Points()}
}

func (c pdfCanvas) SetLineWidth(w vg.Length) { c.doc.SetLineWidth(w.Points()) }

func (c pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	var dashes []float64
	for _, length := range pattern {
		dashes = append(dashes, length.Points())
	}
	c.doc.SetDashPattern(dashes, offset.Points())
}

func (c pdfCanvas) SetColor(paint color.Color) {
	n := color.NRGBAModel.Convert(paint).(color.NRGBA)
	c.doc.SetDrawColor(int(n.R), int(n.G), int(n.B))
	c.doc.SetFillColor(int(n.R), int(n.G), int(n.B))
	c.doc.SetTextColor(int(n.R), int(n.G), int(n.B))
	c.doc.SetAlpha(float64(n.A)/255, "Normal")
}

func (c pdfCanvas) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	c.doc.Transform(fpdf.TransformMatrix{A: cos, B: sin, C: -sin, D: cos})
}

func (c pdfCanvas) Translate(by vg.Point) {
	c.doc.Transform(fpdf.TransformMatrix{A: 1, D: 1, E: by.X.Points(), F: by.Y.Points()})
}

func (c pdfCanvas) Scale(x, y float64)  { c.doc.Transform(fpdf.TransformMatrix{A: x, D: y}) }
func (c pdfCanvas) Push()               { c.doc.TransformBegin() }
func (c pdfCanvas) Pop()                { c.doc.TransformEnd() }
func (c pdfCanvas) Stroke(path vg.Path) { c.paint(path, "D") }
func (c pdfCanvas) Fill(path vg.Path)   { c.paint(path, "F") }

// flip measures from the top, as fpdf does.
func (c pdfCanvas) flip(p vg.Point) (x, y float64) { return p.X.Points(), c.height - p.Y.Points() }

func (c pdfCanvas) paint(path vg.Path, how string) {
	const degrees = 180 / math.Pi
	for _, step := range path {
		x, y := c.flip(step.Pos)
		switch step.Type {
		case vg.MoveComp:
			c.doc.MoveTo(x, y)
		case vg.LineComp:
			c.doc.LineTo(x, y)
		case vg.ArcComp:
			c.doc.ArcTo(x, y, step.Radius.Points(), step.Radius.Points(), 0, step.Start*degrees,
				(step.Start+step.Angle)*degrees)
		case vg.CurveComp: // figures hold only cubics
			x1, y1 := c.flip(step.Control[0])
			x2, y2 := c.flip(step.Control[len(step.Control)-1])
			c.doc.CurveBezierCubicTo(x1, y1, x2, y2, x, y)
		case vg.CloseComp:
			c.doc.ClosePath()
		}
	}
	c.doc.DrawPath(how)
}

func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	weight := ""
	if face.Font.Weight == xfont.WeightBold {
		weight = "B"
	}
	c.doc.SetFont("LiberationSans", weight, face.Font.Size.Points())
	x, y := c.flip(at)
	c.doc.Text(x, y, s)
}

func (c pdfCanvas) DrawImage(vg.Rectangle, image.Image) { c.doc.SetErrorf("a figure holds no images") }

func (c pdfCanvas) write(w io.Writer) error { return c.doc.Output(w) }
