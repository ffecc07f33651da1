package console

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Progress shows the stages of a command on one line of a terminal. Elsewhere
// it is silent. Its errors are dropped: a bar is not worth failing for.
type Progress struct {
	terminal *os.File
	bar      *progressbar.ProgressBar
}

// NewProgress returns a bar that shows nothing until its first Stage.
func (c *Console) NewProgress() *Progress {
	if file, ok := c.Stderr.(*os.File); ok && !c.Quiet && term.IsTerminal(int(file.Fd())) {
		return &Progress{terminal: file}
	}
	return &Progress{}
}

// Stage replaces the bar with an empty one.
func (p *Progress) Stage(name string) {
	if p.terminal == nil {
		return
	}
	p.Clear()
	p.bar = progressbar.NewOptions(100,
		progressbar.OptionSetWriter(p.terminal),
		progressbar.OptionSetDescription(name),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionThrottle(50*time.Millisecond),
		progressbar.OptionClearOnFinish())
}

// Advance moves the bar. It may be called concurrently.
func (p *Progress) Advance(done, total int) {
	if p.bar != nil && total > 0 {
		_ = p.bar.Set(100 * done / total)
	}
}

// Clear frees the line for messages.
func (p *Progress) Clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}
