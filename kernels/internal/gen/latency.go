package gen

import (
	"slices"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// core is the rough model of a processor for which hideLatency orders a program.
type core struct {
	registers int     // for vectors
	interval  float64 // cycles from starting one operation to starting the next
}

// Typical latencies in cycles. Only their proportions matter.
const (
	logicLatency      = 2
	arithmeticLatency = 4
)

var slowLatencies = map[device.Type]map[lane.Op]float64{
	device.Float32: {lane.OpDiv: 11, lane.OpSqrt: 15},
	device.Float64: {lane.OpDiv: 15, lane.OpSqrt: 22},
}

// hideLatency reorders the operations of p, so that independent work stands
// where the written order would wait for a result. It changes no result.
//
// A processor reorders too, but only among the few dozen operations that its
// queues hold, and one long chain fills them.
func hideLatency(p *lane.Program, c core) {
	var block func(body []*lane.Node) []*lane.Node
	block = func(body []*lane.Node) (order []*lane.Node) {
		first := 0 // of the operations since the last that nothing may cross
		for i, n := range body {
			if n.Op == lane.OpLoop {
				n.Loop.Body = block(n.Loop.Body)
			}
			if n.Op == lane.OpLoop || n.Op == lane.OpPause {
				order = append(order, c.arrange(newTasks(body[first:i], p.Type))...)
				order = append(order, n)
				first = i + 1
			}
		}
		return append(order, c.arrange(newTasks(body[first:], p.Type))...)
	}
	p.Body = block(p.Body)
}

// task is an operation that is being scheduled.
type task struct {
	node    *lane.Node
	latency float64
	slow    bool    // it needs the divider
	height  float64 // the longest chain of latencies that starts with it
	after   []*task // its arguments, and the accesses to memory that it must follow
	vectors []*task // those of its arguments that fill a vector register
	users   int     // not yet placed
	placed  bool
	ready   float64 // when its result is, once it is placed
}

// lazy tasks wait until another needs them, since early they only hold a register.
func (t *task) lazy() bool { return t.node.Op == lane.OpLoad || t.node.Class == lane.IntClass }

// newTasks links a run of operations without loops.
func newTasks(run []*lane.Node, precision device.Type) (tasks []*task) {
	taskOf := map[*lane.Node]*task{}
	lastStore, loadsSince := map[*lane.Buffer]*task{}, map[*lane.Buffer][]*task{}
	for _, n := range run {
		t := &task{node: n}
		t.latency, t.slow = latencyOf(n, precision)
		for _, arg := range n.Args {
			if source := taskOf[arg]; source != nil && !slices.Contains(t.after, source) {
				t.after = append(t.after, source)
				source.users++
				if arg.Class == lane.RealClass {
					t.vectors = append(t.vectors, source)
				}
			}
		}
		if store := lastStore[n.Buffer]; store != nil {
			t.after = append(t.after, store)
		}
		switch n.Op {
		case lane.OpLoad:
			loadsSince[n.Buffer] = append(loadsSince[n.Buffer], t)
		case lane.OpStore:
			t.after = append(t.after, loadsSince[n.Buffer]...)
			lastStore[n.Buffer], loadsSince[n.Buffer] = t, nil
		}
		taskOf[n], tasks = t, append(tasks, t)
	}
	for _, t := range slices.Backward(tasks) {
		t.height += t.latency
		for _, earlier := range t.after {
			earlier.height = max(earlier.height, t.height)
		}
	}
	return tasks
}

func latencyOf(n *lane.Node, precision device.Type) (cycles float64, slow bool) {
	switch n.Op {
	case lane.OpDiv, lane.OpSqrt:
		return slowLatencies[precision][n.Op], true
	case lane.OpAdd, lane.OpSub, lane.OpMul, lane.OpFMA, lane.OpFMS, lane.OpFNMA,
		lane.OpLess, lane.OpLessEq, lane.OpEqual, lane.OpStore:
		return arithmeticLatency, false
	case lane.OpLoad, lane.OpIntAdd, lane.OpIntMul: // the processor runs these well ahead
		return 0, false
	}
	return logicLatency, false
}

// earliest returns when t could start, or false if it needs a task that is neither placed nor lazy.
func (t *task) earliest() (cycle float64, possible bool) {
	for _, earlier := range t.after {
		ready, known := earlier.ready, earlier.placed
		if !known && earlier.lazy() {
			ready, known = earlier.earliest()
		}
		if !known {
			return 0, false
		}
		cycle = max(cycle, ready)
	}
	return cycle, true
}

// growth returns how many more vector registers are in use after t than before.
func (t *task) growth() (registers int) {
	if t.node.Class == lane.RealClass {
		registers++
	}
	for _, source := range t.vectors {
		if source.placed && source.users == 1 {
			registers--
		} else if !source.placed && source.users > 1 {
			registers++
		}
	}
	return registers
}

// timetable is the order so far, and the state of the core at its end.
type timetable struct {
	core
	order []*lane.Node
	clock float64
	live  int // vectors that the run has made and will need
}

func (c core) arrange(tasks []*task) []*lane.Node {
	s := timetable{core: c}
	// Looking further ahead than this only makes spills.
	window := 4 * c.registers
	waiting := slices.DeleteFunc(slices.Clone(tasks), (*task).lazy)
	for len(waiting) > 0 {
		next := s.choose(waiting[:min(len(waiting), window)])
		s.place(waiting[next])
		waiting = slices.Delete(waiting, next, next+1)
	}
	for _, t := range tasks {
		s.place(t)
	}
	return s.order
}

// choose picks the task that waits least. Among equals it prefers the divider's,
// then the longest chain, then the written order. When the registers are nearly
// full, only the first task may take another.
func (s *timetable) choose(candidates []*task) (best int) {
	crowded := 10*s.live >= 9*s.registers
	var bestRank []float64
	for i, t := range candidates {
		start, possible := t.earliest()
		if !possible || crowded && i > 0 && t.growth() > 0 {
			continue
		}
		rank := [...]float64{max(start, s.clock), 1, -t.height}
		if t.slow {
			rank[1] = 0
		}
		if bestRank == nil || slices.Compare(rank[:], bestRank) < 0 {
			best, bestRank = i, slices.Clone(rank[:])
		}
	}
	return best
}

// place appends t to the order, after the lazy tasks that it needs.
func (s *timetable) place(t *task) {
	if t.placed {
		return
	}
	for _, earlier := range t.after {
		s.place(earlier)
	}
	s.live += t.growth()
	for _, source := range t.vectors {
		source.users--
	}
	t.ready, _ = t.earliest()
	if !t.lazy() {
		s.clock = max(s.clock, t.ready) + s.interval
		t.ready = s.clock + t.latency
	}
	t.placed = true
	s.order = append(s.order, t.node)
}
