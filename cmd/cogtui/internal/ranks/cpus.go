package ranks

import (
	"fmt"
	"os"
	"regexp"
	"runtime"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
)

// cpus are those that a process may use. Ranks with equal ones share them.
type cpus struct {
	Host, List string
	Count      int
}

var allowedCPUs = regexp.MustCompile(`Cpus_allowed_list:.*`)

func ownCPUs() cpus {
	c := cpus{Count: runtime.NumCPU()}
	if os.Getenv("GOMAXPROCS") == "" {
		c.Count = min(c.Count, runtime.GOMAXPROCS(0)) // it knows of a container's quota
	}
	c.Host, _ = os.Hostname()
	status, _ := os.ReadFile("/proc/self/status") // only Linux binds ranks
	c.List = string(allowedCPUs.Find(status))
	return c
}

// Crowding returns a warning if the chains outnumber the CPUs that they may use.
func (t *Team) Crowding(c *configs.Config) string { return t.crowding(c, ownCPUs()) }

func (t *Team) crowding(c *configs.Config, own cpus) string {
	if t == nil || t.size() == 1 && len(c.Backend.Launcher) > 0 {
		return "" // a launcher runs them elsewhere
	}
	places := []cpus{own}
	for _, m := range t.others {
		places = append(places, m.cpus)
	}
	chains := map[cpus]int{}
	for k := range c.Chains {
		chains[places[k%len(places)]]++
	}
	for _, place := range places {
		threads := max(c.Backend.Threads, 1)
		if chains[place]*threads <= place.Count {
			continue
		}
		who := cli.Counted(chains[place], "chain")
		if threads > 1 {
			who += fmt.Sprintf(" of %d threads", threads)
		}
		return fmt.Sprintf("%s will take turns on %s of %s; ask for more CPUs, or run fewer chains",
			who, cli.Counted(place.Count, "CPU"), place.Host)
	}
	return ""
}
