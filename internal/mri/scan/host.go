package scan

import (
	"runtime"

	"github.com/conefit/conefit/batch"
)

// Host is what a front end lends to a run. Any field may be left zero.
type Host struct {
	Backend batch.Backend
	Threads int
	// Command is what the report shows as having made it.
	Command  string
	Progress Progress
	// Explain words a warning in the front end's terms. Warn, the summary and
	// the report all get those words.
	Explain func(warning error) string
	Warn    func(message string)
	// LimitMemory is told the size of the samples and maps, once it is known.
	// The run calls restore as it ends.
	LimitMemory func(dataBytes int64) (restore func())
}

// Progress follows the stages of a run.
type Progress interface {
	Stage(name string)
	// Advance may be called concurrently.
	Advance(done, total int)
	// Clear is called before a warning, and at the end.
	Clear()
}

type noProgress struct{}

func (noProgress) Stage(string)     {}
func (noProgress) Advance(int, int) {}
func (noProgress) Clear()           {}

func (h Host) withDefaults() Host {
	if h.Threads == 0 {
		h.Threads = runtime.GOMAXPROCS(0)
	}
	if h.Progress == nil {
		h.Progress = noProgress{}
	}
	if h.Explain == nil {
		h.Explain = error.Error
	}
	if h.Warn == nil {
		h.Warn = func(string) {}
	}
	if h.LimitMemory == nil {
		h.LimitMemory = func(int64) func() { return func() {} }
	}
	return h
}
