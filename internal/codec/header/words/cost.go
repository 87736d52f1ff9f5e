package words

import "github.com/protzip/protzip/internal/segment"

// Cost is the lines as tokens, and the dictionary and hash tables, which are sized by the text.
var Cost = segment.Cost{PerByte: 4, Least: segment.MiB, Growth: 40, Most: 32 * segment.MiB}
