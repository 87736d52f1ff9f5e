package write

import (
	"cmp"
	"fmt"

	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/dict"
	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

const (
	defaultLevel      = 5
	defaultTreeWindow = 30 // package msa's
)

// Options are the root package's, which says what they mean.
type Options struct {
	Level                   int
	Codec                   string
	K                       int
	TreeWindow, TreeOverlap int
	Window                  int64
	Threads                 int
	Verify                  bool
	Shard                   bool
	Long                    bool
	TempDir                 string
	Memory                  int64
}

// params checks the options and fills in the defaults.
func (o Options) params() (p segment.Params, err error) {
	method, known := segment.Methods[o.Codec]
	p = segment.Params{
		Level: cmp.Or(o.Level, defaultLevel), Method: method, K: cmp.Or(o.K, cad.DefaultK),
		TreeWindow: o.TreeWindow, TreeOverlap: o.TreeOverlap,
	}
	treeWindow := cmp.Or(o.TreeWindow, defaultTreeWindow)
	switch {
	case p.Level < 1 || p.Level > 9:
		return p, fmt.Errorf("level %d is not from 1 to 9", o.Level)
	case !known:
		return p, fmt.Errorf("codec %q is not cad, pbwt or tree", o.Codec)
	case p.K < 1 || p.K > dict.MaxSlots:
		return p, fmt.Errorf("dictionary size K=%d is not from 1 to 255", o.K)
	case o.TreeWindow < 0 || o.TreeOverlap < 0:
		return p, fmt.Errorf("tree window %d or overlap %d is negative", o.TreeWindow, o.TreeOverlap)
	case o.TreeOverlap >= treeWindow:
		return p, fmt.Errorf("tree overlap %d is not less than the tree window %d", o.TreeOverlap, treeWindow)
	case o.Window != 0 && (o.Window < budget.MinWindow || o.Window > container.MaxSize):
		return p, fmt.Errorf("window of %d bytes is not from 1 KiB to 1 GiB", o.Window)
	}
	limits, err := archive.NewLimits(o.Threads, o.Memory, o.TempDir)
	p.Threads = limits.Threads
	return p, err
}

// resolve returns the params, and the plan that fits them to the memory limit.
func (o Options) resolve() (segment.Params, budget.Plan, error) {
	p, err := o.params()
	if err != nil {
		return p, budget.Plan{}, err
	}
	request := budget.Request{Level: p.Level, Method: p.Method, Threads: p.Threads, Window: o.Window, Memory: o.Memory, Long: o.Long}
	plan := request.Plan()
	p.Threads, p.MaxBlock = plan.Threads, plan.Block
	if o.Memory > 0 { // such text counts as proteins, so Dense has not bounded it
		p.MaxGapless = plan.Dense
	}
	return p, plan, afford(o.Memory, fmt.Sprint("compressing at level ", p.Level), plan.Need)
}

// afford returns ErrMemory if what needs more than a limit, which is 0 for none.
func afford(limit int64, what string, need int64) error {
	return archive.Limits{Memory: cmp.Or(limit, archive.Unlimited)}.Afford(what, need)
}
