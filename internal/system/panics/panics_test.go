package panics_test

import (
	"context"
	"runtime"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/system/panics"
	"github.com/conefit/conefit/internal/system/parallel"
)

const pieces = 1000

func explodeAt(piece, chosen int) {
	if piece >= chosen {
		panic("planted")
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	ctx := context.Background()
	inEngine := func(config engine.Config, chosen int) {
		_, _ = engine.Run(ctx, config, engine.Job{
			Problems: pieces, CacheLanes: 1,
			NewWorker: func(device.Queue, int) engine.Worker {
				return func(first, _ int) error { explodeAt(first, chosen); return nil }
			},
		})
	}
	inTeam := func(team parallel.Team, chosen int) {
		_ = team.Ranges(ctx, pieces, 1, func() func(from, to int) {
			return func(from, _ int) { explodeAt(from, chosen) }
		})
	}
	progress := func(done, _ int) { explodeAt(done, 7) }

	for name, call := range map[string]func(){
		"engine":            func() { inEngine(engine.Config{}, 7) },
		"one thread":        func() { inEngine(engine.Config{Threads: 1}, 7) },
		"engine's progress": func() { inEngine(engine.Config{Progress: progress}, pieces) },
		"team":              func() { inTeam(parallel.Team{}, 7) },
		"team's progress":   func() { inTeam(parallel.Team{Progress: progress}, pieces) },
	} {
		var caller panics.Relay
		caller.Run(call)
		caught := caller.Caught()
		if caught == nil || caught.Value != "planted" || !strings.Contains(caught.Error(), "explodeAt") {
			t.Errorf("%s: caught %v", name, caught)
		}
	}
}
