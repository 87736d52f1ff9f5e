package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
)

// A command is what one --help says.
type command struct {
	name        string // empty for protzip itself
	summary     string
	usage       string
	paragraphs  []string
	options     []option
	subcommands []command
}

type option struct {
	short, long string // without dashes
	value       string // empty if it takes none
	text        string
}

// spellings returns the option as it is typed.
func (o option) spellings() []string {
	if o.short == "" {
		return []string{"--" + o.long}
	}
	return []string{"-" + o.short, "--" + o.long}
}

func (o option) takesPath() bool { return o.value == "FILE" }

// choices returns the values of an option that has a fixed few, with spaces between.
func (o option) choices() string {
	if !strings.Contains(o.value, "|") {
		return ""
	}
	return strings.ReplaceAll(o.value, "|", " ")
}

var (
	optionLine     = regexp.MustCompile(`^  (?:-(\w), |    )--([\w-]+)(?: (\S+))?  +(.*)$`)
	subcommandLine = regexp.MustCompile(`(?m)^  (\w+) +(.*)$`)
)

// readHelp reads the help of a command and of its subcommands.
func readHelp(binary, name string) (command, error) {
	c := command{name: name}
	output, err := exec.Command(binary, strings.Fields(name+" --help")...).Output()
	if err != nil {
		return c, fmt.Errorf("protzip %s --help: %w", name, err)
	}
	prose, options, _ := strings.Cut(string(output), "\n\nOptions:\n")
	c.paragraphs = strings.Split(prose, "\n\n")
	c.usage, c.paragraphs = strings.TrimPrefix(c.paragraphs[0], "Usage: "), c.paragraphs[1:]

	for _, line := range strings.Split(strings.TrimRight(options, "\n"), "\n") {
		if m := optionLine.FindStringSubmatch(line); m != nil {
			c.options = append(c.options, option{short: m[1], long: m[2], value: m[3], text: m[4]})
		} else if len(c.options) > 0 && strings.HasPrefix(line, "        ") {
			c.options[len(c.options)-1].text += " " + strings.TrimSpace(line)
		} else {
			return c, fmt.Errorf("protzip %s --help: %q is not an option", name, line)
		}
	}
	for _, paragraph := range c.paragraphs {
		if !strings.HasPrefix(paragraph, "Commands") {
			continue
		}
		for _, m := range subcommandLine.FindAllStringSubmatch(paragraph, -1) {
			sub, err := readHelp(binary, m[1])
			if err != nil {
				return c, err
			}
			sub.summary = m[2]
			c.subcommands = append(c.subcommands, sub)
		}
	}
	return c, nil
}
