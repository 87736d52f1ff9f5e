package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// chart draws size against compression time, on a logarithmic time axis.
func chart(results []result) string {
	const width, height, left, right, top, bottom, sizeStep = 680, 280, 56, 590, 20, 232, 25
	least, most, largest := math.Inf(1), math.Inf(-1), 0.0
	for _, r := range results {
		least, most = min(least, math.Floor(math.Log10(r.CompressTime))), max(most, math.Floor(math.Log10(r.CompressTime))+1)
		largest = max(largest, math.Ceil(r.Bytes/1e6/sizeStep)*sizeStep)
	}
	x := func(decade float64) float64 { return left + (decade-least)/(most-least)*(right-left) }
	y := func(mb float64) float64 { return bottom - mb/largest*(bottom-top) }

	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">
<rect width="100%%" height="100%%" fill="#fff"/>
`, width, height)
	label := func(x, y float64, anchor, colour, text string) {
		fmt.Fprintf(&svg, `<text x="%.0f" y="%.0f" text-anchor="%s" fill="%s">%s</text>`+"\n", x, y, anchor, colour, html.EscapeString(text))
	}
	const grey, blue = "#57606a", "#0b62c4"
	for mb := 0.0; mb <= largest; mb += sizeStep {
		fmt.Fprintf(&svg, `<path d="M%d %.0fH%d" stroke="#e1e4e8"/>`+"\n", left, y(mb), right)
		label(left-8, y(mb)+4, "end", grey, fmt.Sprint(mb))
	}
	for decade := least; decade <= most; decade++ {
		label(x(decade), bottom+18, "middle", grey, fmt.Sprint(math.Pow(10, decade), " s"))
	}
	label((left+right)/2, height-10, "middle", grey, "Archive size in MB, against time to compress")
	for _, r := range results {
		colour, cx, cy := grey, x(math.Log10(r.CompressTime)), y(r.Bytes/1e6)
		if strings.HasPrefix(r.Compressor, "protzip") {
			colour = blue
		}
		fmt.Fprintf(&svg, `<circle cx="%.0f" cy="%.0f" r="5" fill="%s"/>`+"\n", cx, cy, colour)
		label(cx, cy+20, "middle", colour, r.command())
	}
	return svg.String() + "</svg>\n"
}
