package bids

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of several parts of a list. The zero value is the whole.
type Shard struct{ Index, Count int }

// ParseShard reads I/N. The parts may be numbered from 0 or from 1, since 0/N
// is the same as N/N.
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(before)
	count, countErr := strconv.Atoi(after)
	if indexErr != nil || countErr != nil || count < 1 || index < 0 || index > count {
		return Shard{}, errors.New("give I/N with I from 1 to N, such as 2/8")
	}
	return Shard{index, count}, nil
}

// ErrUnevenArray says that a task's part cannot be told from Slurm's variables.
var ErrUnevenArray = errors.New("the SLURM_ARRAY_TASK_* variables do not describe a task of an evenly spaced array")

// SlurmShard returns the part that falls to this task of a Slurm job array, or
// the whole outside one.
func SlurmShard(getenv func(string) string) (Shard, error) {
	const prefix = "SLURM_ARRAY_TASK_"
	if getenv(prefix+"ID") == "" {
		return Shard{}, nil
	}
	number := func(name string, otherwise int) int {
		if n, err := strconv.Atoi(getenv(prefix + name)); err == nil {
			return n
		}
		return otherwise
	}
	id := number("ID", -1)
	first := number("MIN", -1)
	step := max(1, number("STEP", 1))
	count := number("COUNT", (number("MAX", -1)-first)/step+1)
	last := number("MAX", first+(count-1)*step)
	evenlySpaced := first >= 0 && count >= 1 && last == first+(count-1)*step
	inArray := id >= first && id <= last && (id-first)%step == 0
	if !evenlySpaced || !inArray {
		return Shard{}, ErrUnevenArray
	}
	return Shard{Index: (id-first)/step + 1, Count: count}, nil
}

// Of returns the shard's part of a list.
func (s Shard) Of(all []string) (part []string) {
	for i, item := range all {
		if s.Count == 0 || (i+1)%s.Count == s.Index%s.Count {
			part = append(part, item)
		}
	}
	return part
}

// String returns I/N, or "" for the whole.
func (s Shard) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}
