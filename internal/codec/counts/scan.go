package counts

// A Site is a place where an event may happen again and again, such as a change in one
// column of an alignment.
type Site struct {
	// Odds is the site's own logit. Its low byte is its learning rate, which falls with each event.
	Odds Weight
	// Mark is when the site was last disturbed, and how. See Scanner.Mark.
	Mark int32
}

// A site's learning rate starts at firstRate. Each event lowers it, about as a running
// mean's falls, toward lastRate.
const (
	rateMask  = 0xff
	firstRate = 200
	lastRate  = 20
	rateScale = 1200 // the larger, the slower the fall
)

// NewOdds returns Site.Odds for a site that has yet to learn, and starts from logit.
func NewOdds(logit Weight) Weight { return logit&^rateMask | firstRate }

// slower[r] is a site's learning rate after an event at rate r.
var slower = func() (t [rateMask + 1]uint8) {
	for r := range t {
		t[r] = uint8(r - max(r-lastRate, 0)*r/rateScale)
	}
	return t
}()

// A mark has a time above its kind. A site's class is its kind and how long ago that was.
const (
	// Kinds is the number of kinds of mark.
	Kinds = 1 << kindBits
	// Classes is the number of classes of site.
	Classes = Kinds << kindBits

	kindBits = 3
	longAgo  = 255
)

// ages sorts the time since a mark into eight classes.
var ages = func() (t [longAgo + 1]uint8) {
	for _, from := range []int{1, 2, 3, 6, 14, 40, longAgo} {
		for i := from; i < len(t); i++ {
			t[i] += Kinds
		}
	}
	return t
}()

// A Scanner finds the first event along a list of sites. The odds of one at a site are
// the sum of a weight for the scan, one for its place in the scan, its own and its class's.
type Scanner struct {
	classes [Classes]Weight
	now     int32 // as a mark of the last kind
	// Rate is the learning rate of the weights that sites share.
	Rate Weight
}

// Tick moves the time on.
func (m *Scanner) Tick() { m.now = m.now + Kinds | (Kinds - 1) }

// Mark returns a mark of the given kind, made now.
func (m *Scanner) Mark(kind int32) int32 { return m.now&^(Kinds-1) | kind }

// OldMark returns a mark of the given kind, made long ago.
func (m *Scanner) OldMark(kind int32) int32 { return m.Mark(kind) - longAgo*Kinds }

// Class returns a site's class.
func (m *Scanner) Class(s *Site) uint8 {
	return (uint8(s.Mark)%Kinds | ages[min(uint32(m.now-s.Mark)>>kindBits, longAgo)]) % Classes
}

// Scan codes which of the sites has the first event, or len(sites) for none. places has a
// weight for each site, of which there is at least one.
func (c *Coder) Scan(m *Scanner, sites []Site, places []Weight, scan *Weight, first int) int {
	if places = places[:len(sites)]; c.decoding && fastScan {
		return decodeScan(c, m, &sites[0], &places[0], len(sites), scan)
	}
	return c.scanGo(m, sites, places, scan, first)
}

func (c *Coder) scanGo(m *Scanner, sites []Site, places []Weight, scan *Weight, first int) int {
	base := *scan
	for i := range sites {
		s := &sites[i]
		class := &m.classes[m.Class(s)]
		p := uint32(chance(base + s.Odds + *class + places[i]))
		event := i == first
		if c.decoding {
			event = c.in.Slot() < p
		}
		start, freq, err := p, whole-p, Weight(1-p)
		if event {
			start, freq, err = 0, p, Weight(whole-1-p)
		}
		if c.decoding {
			c.in = c.in.Advance(c.in.Slot()-start, freq)
		} else {
			c.out.Put(start, freq)
		}
		s.Odds += err * (s.Odds & rateMask) &^ rateMask
		step := err * m.Rate
		*class, places[i], *scan = *class+step, places[i]+step, *scan+step
		if event {
			s.Odds = s.Odds&^rateMask | Weight(slower[uint8(s.Odds)])
			return i
		}
	}
	return len(sites)
}
