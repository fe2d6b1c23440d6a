package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/ocp/ocp/internal/write/text"
)

// progress keeps one line on a terminal up to date during long work. It shows
// nothing elsewhere, nor for work that ends within its patience. It is safe for concurrent use.
type progress struct {
	terminal io.Writer
	width    int
	patience time.Duration
	began    time.Time
	// interrupted, if set, says whether the user has pressed Ctrl-C.
	interrupted func() bool

	mutex       sync.Mutex
	timer       *time.Timer // nil while there is no work to show
	stage       string
	done, total int
	shown       int // columns now on the screen
}

func newProgress(ctx context.Context, stderr io.Writer) *progress {
	p := &progress{
		patience: 700 * time.Millisecond, began: time.Now(), interrupted: func() bool { return ctx.Err() != nil },
	}
	p.width = terminalWidth(stderr)
	if p.width > 0 && os.Getenv("TERM") != "dumb" {
		p.terminal = stderr
	}
	return p
}

// report says that done of total steps of a stage are finished. The total is 0 if unknown.
func (p *progress) report(stage string, done, total int) {
	if p.terminal == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.stage, p.done, p.total = stage, done, total
	if p.timer == nil {
		p.timer = time.AfterFunc(p.patience, p.draw)
	}
}

func (p *progress) draw() {
	const barWidth, refresh = 20, 200 * time.Millisecond
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.timer == nil {
		return
	}
	line := text.Printable(p.stage)
	if p.interrupted != nil && p.interrupted() {
		line = "finishing up; Ctrl-C again quits"
	} else if p.total > 0 {
		filled := min(max(barWidth*p.done/p.total, 0), barWidth)
		line += fmt.Sprintf("  %s%s  %d/%d", strings.Repeat("█", filled), strings.Repeat("·", barWidth-filled), p.done,
			p.total)
	}
	line = text.Shorten(fmt.Sprintf("%s  %s", line, time.Since(p.began).Round(time.Second)), p.width-1)
	// Spaces erase on every terminal; escape codes do not on older Windows consoles.
	fmt.Fprint(p.terminal, "\r", text.Pad(line, p.shown))
	p.shown = text.Width(line)
	p.timer.Reset(refresh)
}

// clear erases the line until the next report.
func (p *progress) clear() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	if p.shown > 0 {
		fmt.Fprint(p.terminal, "\r", strings.Repeat(" ", p.shown), "\r")
		p.shown = 0
	}
}
