package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

var awkwardNames = []string{"<script>", "=1+1", `"a" & 'b'`, "Радио", "電視", "تلفزيون"}

func sample() Figure {
	x := []float64{0, 1, 2, 3}
	return Figure{Title: "</svg>\x00", Panels: []Panel{
		{Marks: []Mark{Line{Name: "line", X: x, Y: []float64{1, math.NaN(), 2, math.Inf(1)}}, Points{X: x, Y: x}, Rule{At: 1}}},
		{Y: Axis{Log: true}, Marks: []Mark{Band{X: x, Low: []float64{-1, 0, 1, 1}, High: x}}},
		{Rows: awkwardNames, Marks: []Mark{Bars{Spans: []Span{{2, 0, 3}}, Color: Color(2)}}},
		{},
	}}
}

func drawn(t *testing.T, path string) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := sample().Write(&out, path); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestNamesStayTextInSVG(t *testing.T) {
	svg := drawn(t, "a.svg")
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if chars, ok := token.(xml.CharData); ok {
			texts = append(texts, string(chars))
		}
	}
	for _, name := range awkwardNames {
		if !slices.Contains(texts, name) {
			t.Errorf("%q is not among the texts", name)
		}
	}
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Error("a value that is not finite was drawn")
	}
}

func TestSVGLabelsKeepTheirWidthInAnyFont(t *testing.T) {
	var picture struct {
		Labels []struct {
			Text   string  `xml:",chardata"`
			Length float64 `xml:"textLength,attr"`
		} `xml:"g>text"`
	}
	if err := xml.Unmarshal(drawn(t, "a.svg"), &picture); err != nil {
		t.Fatal(err)
	}
	lengths := map[string]float64{}
	for _, label := range picture.Labels {
		lengths[label.Text] = label.Length
	}
	// In Arial, "=" and "+" are 0.584 em wide, and a digit 0.556.
	want := 2 * (0.584 + 0.556) * labelStyle.size.Points()
	if got := lengths["=1+1"]; math.Abs(got-want) > 0.05 {
		t.Errorf("the label is held to %g points, want %g", got, want)
	}
	if got, drawn := lengths["電視"]; !drawn || got != 0 {
		t.Errorf("letters of unknown width: drawn %v, and held to %g points", drawn, got)
	}
}

func TestPNGShowsTheBar(t *testing.T) {
	picture, _, err := image.Decode(bytes.NewReader(drawn(t, "A.PNG")))
	if err != nil {
		t.Fatal(err)
	}
	for y, middle := 0, picture.Bounds().Dx()/2; y < picture.Bounds().Dy(); y++ {
		if color.NRGBAModel.Convert(picture.At(middle, y)) == Color(2) {
			return
		}
	}
	t.Error("no pixel has the bar's colour")
}

func TestPDFIsRepeatable(t *testing.T) {
	if first := drawn(t, "a.pdf"); !bytes.HasPrefix(first, []byte("%PDF")) || !bytes.Equal(first, drawn(t, "a.pdf")) {
		t.Error("two drawings differ, or are not PDF")
	}
}

func TestTicks(t *testing.T) {
	start := time.Date(2026, 9, 10, 0, 0, 0, 0, time.UTC)
	for want, s := range map[string]scale{
		"0 2 4 6 8 10":                  {high: 10},
		"−0.1 0 0.1 0.2 0.3":            {low: -0.1, high: 0.3},
		"1,000.001 1,000.002 1,000.003": {low: 1000.0001, high: 1000.0039},
		"0 1e-09 2e-09 3e-09":           {high: 3e-9},
		"0% 20% 40% 60% 80% 100%":       {Axis{Percent: true}, 0, 1},
		"1 2":                           {Axis{Whole: true}, 0.9, 2.1},
		"0.01 0.1 1 10":                 {Axis{Log: true}, 0.01, 30},
		"10 Sep 24 Sep 8 Oct 22 Oct":    {Axis{Start: start}, 0, 50},
		"Oct 2026 Jan 2027 Apr 2027":    {Axis{Start: start}, -20, 290},
		"2027 2028 2029 2030":           {Axis{Start: start}, 0, 1400},
	} {
		var labels []string
		for _, tick := range s.ticks(100, 20) {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
