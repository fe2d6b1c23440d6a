package cli

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/chart"
	"github.com/ocp/ocp/internal/page"
)

// pictureFlags are --plot and --report. Name both to checkOutputs.
func pictureFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "plot", Usage: "draw the result in `FILE`: .svg, .png or .pdf", Action: func(_ *cli.Context, path string) error {
			if err := chart.CheckName(path); err != nil {
				return fmt.Errorf("--plot: %w", err)
			}
			return nil
		}},
		fileFlag("report", "write a self-contained HTML page to `FILE`"),
	}
}

// writePictures serves --plot and --report, and makes only what they ask for.
func (c *call) writePictures(figure func() (chart.Figure, error), report func() (page.Page, error)) error {
	err := c.writeOutput("plot", func(w io.Writer, path string) error {
		f, err := figure()
		if err != nil {
			return err
		}
		return f.Write(w, path)
	})
	if err != nil {
		return err
	}
	return c.writeOutput("report", func(w io.Writer, _ string) error {
		p, err := report()
		if err != nil {
			return err
		}
		p.Footer = "Made by ocp " + version() + "."
		return p.Write(w)
	})
}
