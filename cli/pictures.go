package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
)

// pictureFlags are --plot and --report. Name both to checkOutputs.
func pictureFlags() []cli.Flag {
	return []cli.Flag{
		checkedFileFlag("plot", "draw the result in `FILE`: .svg, .png or .pdf", chart.CheckName),
		checkedFileFlag("report", "write a self-contained HTML page to `FILE`", named("a page", ".html", ".htm")),
	}
}

// writePictures serves --plot and --report, and makes only what they ask for.
func (c *call) writePictures(figure func() (chart.Figure, error), report func() (page.Page, error)) error {
	// Drawing can be slow, so it comes before the file is opened: a kill then leaves nothing behind.
	if c.flags.IsSet("plot") {
		c.begin("drawing")
		f, err := figure()
		if err == nil {
			err = c.writeOutput("plot", f.Write)
		}
		if err != nil {
			return err
		}
	}
	if !c.flags.IsSet("report") {
		return nil
	}
	c.begin("making the report")
	p, err := report()
	if err != nil {
		return err
	}
	p.Footer = "Made by ocp " + version() + "."
	return c.writeOutput("report", func(w io.Writer, _ string) error { return p.Write(w) })
}

// named refuses a file name whose ending belongs to another format. The first ending is the usual one.
func named(what string, endings ...string) func(path string) error {
	return func(path string) error {
		formats := strings.Fields(".csv .tsv .xlsx .xls .json .yaml .yml .html .svg .png .jpg .pdf .docx .md .gz .zip")
		ending := strings.ToLower(filepath.Ext(path))
		if slices.Contains(formats, ending) && !slices.Contains(endings, ending) {
			return fmt.Errorf("cannot write %s as %s: end the name in %s", what, ending, endings[0])
		}
		return nil
	}
}
