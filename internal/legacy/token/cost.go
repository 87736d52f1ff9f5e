package token

import "github.com/protzip/protzip/internal/segment"

// Cost is the dictionary and the hash tables, which are sized by the text.
var Cost = segment.Cost{Least: segment.MiB / 2, Growth: 40, Most: 32 * segment.MiB}
