package cli

import (
	"bytes"
	"context"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// browser starts Chromium. Without one the test is skipped, unless OCP_REQUIRE_BROWSER is set.
func browser(t *testing.T) context.Context {
	t.Helper()
	unavailable := t.Skipf
	if os.Getenv("OCP_REQUIRE_BROWSER") != "" {
		unavailable = t.Fatalf
	}
	path, err := exec.LookPath("chromium")
	if err != nil {
		unavailable("no browser: %v", err)
	}
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]), chromedp.ExecPath(path))
	if os.Geteuid() == 0 { // Chromium will not run as root otherwise
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx); err != nil {
		unavailable("the browser does not start: %v", err)
	}
	return ctx
}

// rendering is what inspect finds in a page.
type rendering struct {
	Text     string   `json:"text"`
	Foreign  int      `json:"foreign"`
	Overflow int      `json:"overflow"`
	Figures  int      `json:"figures"`
	Faults   []string `json:"faults"`
}

const inspect = `(() => {
	const faults = [], figures = [...document.querySelectorAll('svg')].filter(s => s.getBoundingClientRect().width > 0);
	for (const figure of figures) {
		const frame = figure.getBoundingClientRect();
		const labels = [...figure.querySelectorAll('text')].map(t => [t.textContent, t.getBoundingClientRect()]);
		labels.forEach(([text, a], i) => {
			if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1 || a.bottom > frame.bottom + 1) faults.push('cut off: ' + text);
			if (Math.max(a.height, a.width) < 9) faults.push('too small: ' + text);
			for (const [other, b] of labels.slice(0, i))
				if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4)
					faults.push('overlap: ' + text + ' and ' + other);
		});
	}
	return {
		text: document.body.innerText, figures: figures.length, faults,
		foreign: document.querySelectorAll('script, img, link, iframe').length + performance.getEntriesByType('resource').length,
		overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
	};
})()`

// TestReportsInChromium keeps screenshots in the folder OCP_SCREENSHOTS, if that is set.
func TestReportsInChromium(t *testing.T) {
	ctx, dir := browser(t), t.TempDir()
	mustRun(t, "init", "election", dir)
	for _, c := range []struct{ name, command, problem, want string }{
		{"election", "solve", filepath.Join(dir, defaultFile), "Who decides late"},
		{"many", "solve", "../testdata/cases/sigmoid-84.yaml", "Beside the rules of thumb"},
		{"names", "solve", "testdata/names.yaml", "<script>alert(1)</script>"},
		{"compare", "compare", "testdata/names.yaml", "=1+1"},
		{"frontier", "frontier", "testdata/names.yaml", "電視"},
	} {
		report := filepath.Join(dir, c.name+".html")
		mustRun(t, c.command, c.problem, "--report", report)
		address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(report), "/")}
		for screen, width := range map[string]int64{"desktop": 1280, "phone": 375} {
			if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String())); err != nil {
				t.Fatal(err)
			}
			got, err := chromedp.Run(ctx, chromedp.Evaluate[rendering](inspect))
			if err != nil {
				t.Fatal(err)
			}
			if shown := strings.Contains(got.Text, c.want); !shown || got.Foreign > 0 || got.Overflow > 0 || got.Figures == 0 || len(got.Faults) > 0 {
				got.Text = ""
				t.Errorf("%s on a %s: shows %q: %v; %+v", c.name, screen, c.want, shown, got)
			}
			keepScreenshot(ctx, t, c.name+"-"+screen+".png")
		}
	}
	if printed, err := chromedp.Run(ctx, chromedp.PrintToPDF()); err != nil || !bytes.HasPrefix(printed, []byte("%PDF")) {
		t.Errorf("printing failed: %v", err)
	}
}

func keepScreenshot(ctx context.Context, t *testing.T, name string) {
	if dir := os.Getenv("OCP_SCREENSHOTS"); dir != "" {
		picture, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), picture, 0o666)
		}
		if err != nil {
			t.Error(err)
		}
	}
}
