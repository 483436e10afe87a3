package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestFreeIsTheLeastOfTheLimits(t *testing.T) {
	root := fstest.MapFS{}
	if got := Free(root); !math.IsInf(got.Bytes, 1) {
		t.Errorf("with nothing to read, got %+v", got)
	}
	for _, c := range []struct {
		files map[string]string
		want  Room
	}{
		{map[string]string{
			"proc/meminfo":     "MemTotal:  99 kB\nMemAvailable:   8 kB\nSwapFree:  1 kB\n",
			"proc/self/status": "VmSize:\t 2 kB\nVmData:\t 1 kB\n",
			"proc/self/limits": "Max data size   unlimited   unlimited   bytes\nMax address space   unlimited   unlimited   bytes\n",
		}, Room{9216, "on this machine"}},
		{map[string]string{"proc/self/limits": "Max address space   9000   unlimited   bytes\n"}, Room{6952, "under ulimit -v"}},
		{map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "5000\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 1000\nfile 3900\n",
		}, Room{4000, "to this job or login"}},
		{map[string]string{
			"proc/self/cgroup": "3:cpu:/other\n7:memory:/job\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "3000\n",
			"sys/fs/cgroup/memory/job/memory.stat":           "rss 1\ntotal_rss 500\n",
		}, Room{2500, "to this job or login"}},
	} {
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := Free(root); got != c.want {
			t.Errorf("got %+v, want %+v", got, c.want)
		}
	}
}
