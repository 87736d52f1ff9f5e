package main

import (
	"fmt"
	"strings"
)

// In every shell, as in protzip, only the first argument can name a subcommand.

func bashCompletion(root command) string {
	var b strings.Builder
	b.WriteString(`# bash completion for protzip
_protzip() {
	local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} options words=
	case ${COMP_WORDS[1]} in
`)
	var names []string
	for _, sub := range root.subcommands {
		names = append(names, sub.name)
		bashCase(&b, sub.name, sub.options)
	}
	bashCase(&b, "*", root.options)
	fmt.Fprintf(&b, `	esac
	if [[ $word == -* ]]; then
		words=$options
	elif ((COMP_CWORD == 1)) && [[ $word && -z $(compgen -f -- "$word") ]]; then
		words=%s
	fi
	COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _protzip protzip
`, quote(strings.Join(names, " ")))
	return b.String()
}

func bashCase(b *strings.Builder, pattern string, options []option) {
	fmt.Fprintf(b, "\t%s)\n", pattern)
	var all []string
	for _, o := range options {
		all = append(all, o.spellings()...)
		if o.choices() != "" {
			fmt.Fprintf(b, "\t\t[[ $previous == --%s ]] && words=%s\n", o.long, quote(o.choices()))
		}
	}
	fmt.Fprintf(b, "\t\toptions=%s\n\t\t;;\n", quote(strings.Join(all, " ")))
}

func zshCompletion(root command) string {
	var b strings.Builder
	b.WriteString("#compdef protzip\n\nif ((CURRENT > 2)); then\n\tcase $words[2] in\n")
	var summaries []string
	for _, sub := range root.subcommands {
		summaries = append(summaries, quote(sub.name+":"+sub.summary))
		fmt.Fprintf(&b, "\t%s)\n\t\tshift words\n\t\t((CURRENT--))\n\t\t%s\n\t\treturn\n\t\t;;\n", sub.name, zshArguments(sub.options))
	}
	fmt.Fprintf(&b, "\tesac\nelse\n\tlocal -a subcommands=(%s)\n\t_describe command subcommands\nfi\n%s\n",
		strings.Join(summaries, " "), zshArguments(root.options))
	return b.String()
}

func zshArguments(options []option) string {
	literal := strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, ":", `\:`).Replace
	specs := []string{"_arguments -s -S"}
	for _, o := range options {
		value := ""
		switch {
		case o.takesPath():
			value = ":file:_files"
		case o.choices() != "":
			value = ":value:(" + o.choices() + ")"
		case o.value != "":
			value = ":" + literal(o.value) + ": "
		}
		for _, name := range o.spellings() {
			specs = append(specs, quote(name+"["+literal(o.text)+"]"+value))
		}
	}
	return strings.Join(append(specs, "'*:file:_files'"), " \\\n\t\t\t")
}

func fishCompletion(root command) string {
	var b strings.Builder
	b.WriteString("# fish completion for protzip\nfunction __protzip_in\n\tset -l words (commandline -opc)\n\tcontains -- \"$words[2]\" $argv\nend\n")
	outside := "not __protzip_in"
	for _, sub := range root.subcommands {
		outside += " " + sub.name
		fmt.Fprintf(&b, "complete -c protzip -n __fish_is_first_arg -a %s -d %s\n", sub.name, quote(sub.summary))
		fishOptions(&b, "__protzip_in "+sub.name, sub.options)
	}
	fishOptions(&b, outside, root.options)
	return b.String()
}

func fishOptions(b *strings.Builder, condition string, options []option) {
	for _, o := range options {
		fmt.Fprintf(b, "complete -c protzip -n %s -l %s", quote(condition), o.long)
		if o.short != "" {
			b.WriteString(" -s " + o.short)
		}
		if o.takesPath() {
			b.WriteString(" -r")
		} else if o.value != "" {
			b.WriteString(" -x -a " + quote(o.choices()))
		}
		fmt.Fprintf(b, " -d %s\n", quote(o.text))
	}
}

// quote makes s one word in all three shells.
func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }
