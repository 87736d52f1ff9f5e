package long

import "sync/atomic"

// Progress says which pass is under way. It is safe for concurrent use.
type Progress struct {
	pass atomic.Pointer[pass]
}

type pass struct {
	name  string
	total int64
	done  atomic.Int64
}

// Begin starts a pass. Its total is -1 if that is not known.
func (p *Progress) Begin(name string, total int64) { p.pass.Store(&pass{name: name, total: total}) }

func (p *Progress) add(n int64) { p.pass.Load().done.Add(n) }

// Now returns the pass and how much of it is done, or nothing before the first.
func (p *Progress) Now() (name string, done, total int64) {
	if now := p.pass.Load(); now != nil {
		return now.name, now.done.Load(), now.total
	}
	return "", 0, 0
}
