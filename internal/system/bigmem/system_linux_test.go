package bigmem

import (
	"testing"
	"testing/fstest"
)

func TestAvailableIsKnown(t *testing.T) {
	if bytes, known := Available(); !known || bytes < 16<<20 {
		t.Errorf("Available() = %d, %v", bytes, known)
	}
}

func TestCgroupLimit(t *testing.T) {
	const machine, own = 1000, 20
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no groups": {nil, machine},
		"unlimited": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"}, machine},
		"parent is lower": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/memory.max":      "300\n",
			"sys/fs/cgroup/job/step/memory.max": "500\n",
		}, 300},
		"shared with others": {map[string]string{
			"proc/self/cgroup":              "0::/job\n",
			"sys/fs/cgroup/job/memory.max":  "300\n",
			"sys/fs/cgroup/job/memory.stat": "anon 120\nfile 170\n",
		}, 200},
		"version 1 in a container": {map[string]string{
			"proc/self/cgroup":                           "3:cpu:/other\n2:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "200\n",
		}, 200},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root, machine, own); got != c.want {
			t.Errorf("%s: limit %d, want %d", name, got, c.want)
		}
	}
}
