package mixed

import "github.com/protzip/protzip/internal/segment"

// Cost is the hash tables, which are sized by the text.
var Cost = segment.Cost{Least: segment.MiB, Growth: 24, Most: 24 * segment.MiB}
