package engine

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/conefit/conefit/internal/device"
)

const testLanes = 8

// jobOf gives every queue the same worker.
func jobOf(problems int, worker Worker) Job {
	return Job{
		Problems:   problems,
		CacheLanes: testLanes,
		NewWorker:  func(device.Queue, int) Worker { return worker },
	}
}

func TestEveryProblemIsDoneOnce(t *testing.T) {
	for _, threads := range []int{1, 2, 0} {
		for _, problems := range []int{0, 1, testLanes, 50*testLanes + 3} {
			visits := make([]atomic.Int32, problems)
			reported := 0
			config := Config{Backend: Go, Threads: threads, Progress: func(done, total int) {
				if done <= reported || done > reported+testLanes || total != problems {
					t.Errorf("progress went from %d to %d of %d, for %d problems", reported, done, total, problems)
				}
				reported = done
			}}
			_, err := Run(t.Context(), config, jobOf(problems, func(first, n int) error {
				for i := range n {
					visits[first+i].Add(1)
				}
				return nil
			}))
			if err != nil || reported != problems {
				t.Errorf("%d of %d problems were reported, with error %v", reported, problems, err)
			}
			for i := range visits {
				if times := visits[i].Load(); times != 1 {
					t.Fatalf("problem %d of %d was done %d times", i, problems, times)
				}
			}
		}
	}
}

func TestAWorkersErrorEndsTheJob(t *testing.T) {
	const problems = 5 * testLanes
	broken := errors.New("the queue broke")
	for failing := 0; failing < problems; failing += testLanes {
		reported := 0
		config := Config{Backend: Go, Threads: 1, Progress: func(done, _ int) { reported = done }}
		_, err := Run(t.Context(), config, jobOf(problems, func(first, _ int) error {
			if first == failing {
				return broken
			}
			return nil
		}))
		if !errors.Is(err, broken) || reported != failing {
			t.Errorf("failing at problem %d gave the error %v, with %d reported done", failing, err, reported)
		}
	}
}

// This is how the CPU takes over from a GPU.
func TestAFailedChunkCanBeDoneAgain(t *testing.T) {
	l := newLedger(testLanes+3, nil)
	failing := func(int, int) error { return errors.New("the queue broke") }
	undone, err := l.drain(t.Context(), failing, l.take(testLanes), testLanes)
	if err == nil || undone != (chunk{first: 0, n: testLanes}) {
		t.Fatalf("the chunk %+v was left undone, with error %v", undone, err)
	}
	l.put(undone)

	var done []chunk
	sound := func(first, n int) error {
		done = append(done, chunk{first, n})
		return nil
	}
	_, err = l.drain(t.Context(), sound, l.take(testLanes), testLanes)
	if want := []chunk{{first: testLanes, n: 3}, undone}; err != nil || !slices.Equal(done, want) || l.left() != 0 {
		t.Errorf("did %v, leaving %d problems and the error %v", done, l.left(), err)
	}
}

func TestACancelledChunkIsNotCounted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	chunks := 0
	config := Config{Backend: Go, Threads: 1, Progress: func(done, _ int) { t.Errorf("%d were reported done", done) }}
	_, err := Run(ctx, config, jobOf(3*testLanes, func(int, int) error {
		chunks++
		cancel()
		return nil
	}))
	if !errors.Is(err, context.Canceled) || chunks != 1 {
		t.Errorf("ran %d chunks, with error %v", chunks, err)
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	for cause, config := range map[string]Config{"threads is -1": {Threads: -1}, "number 99": {Backend: 99}} {
		_, err := Run(t.Context(), config, jobOf(1, func(int, int) error { return nil }))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

func TestAutoGivesASmallJobToTheWidestTier(t *testing.T) {
	widest := Go
	for _, backend := range Backends() {
		if _, onCPU := backend.Tier(); onCPU && backend.Check() == nil {
			widest = backend
		}
	}
	got, err := Run(t.Context(), Config{}, jobOf(1, func(int, int) error { return nil }))
	if got != widest || err != nil {
		t.Errorf("ended on %v with error %v, want %v", got, err, widest)
	}
}

func TestReleasedBackendsKeepTheirNumbers(t *testing.T) {
	released := []string{"auto", "go", "avx2", "avx512", "cuda"}
	if names := BackendNames(); !slices.Equal(names[:len(released)], released) || slices.Contains(names, "") {
		t.Errorf("the names are %q", names)
	}
}
