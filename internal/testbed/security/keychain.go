package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	errCancelled     = -128
	errNoInteraction = -25308
	errDuplicateItem = -25299
	errItemNotFound  = -25300
)

type item struct {
	Service, Account string
	Password         []byte
}

type keychain struct {
	path  string
	items []item
}

func open() *keychain {
	k := &keychain{path: inHome("Library/Keychains/login.keychain-db")}
	if !isSearched() {
		return k
	}
	if data, err := os.ReadFile(k.path); err == nil {
		must(json.Unmarshal(data, &k.items))
	} else {
		must(os.MkdirAll(filepath.Dir(k.path), 0o700))
		k.save()
	}
	return k
}

func inHome(name string) string { return filepath.Join(os.Getenv("HOME"), name) }

func isSet(state string) bool {
	_, err := os.Stat(inHome(state))
	return err == nil
}

func isSearched() bool { return !isSet("daemon") && !isSet("no-default") }

func (k *keychain) list(options) int {
	if isSearched() {
		fmt.Printf("    \"%s\"\n", k.path)
	}
	fmt.Println(`    "/Library/Keychains/System.keychain"`)
	return 0
}

func (k *keychain) usual(options) int {
	if isSet("no-default") {
		complain("SecKeychainCopyDefault: A default keychain could not be found.")
		return 1
	}
	fmt.Printf("    \"%s\"\n", k.path)
	return 0
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func (k *keychain) save() int {
	data, err := json.Marshal(k.items)
	must(err)
	must(os.WriteFile(k.path, data, 0o600))
	return 0
}

// unlock returns the result code of using the keychain's key. Attributes can be read without it.
func (k *keychain) unlock() int {
	for {
		refusal, _ := os.ReadFile(inHome("refusal"))
		if string(refusal) != "dialog" {
			code, _ := strconv.Atoi(string(refusal))
			return code
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// first finds an item. An option that is not given matches anything.
func (k *keychain) first(o options) int {
	return slices.IndexFunc(k.items, func(it item) bool {
		return (!o.has('s') || it.Service == o['s']) && (!o.has('a') || it.Account == o['a'])
	})
}

func notFound() int {
	complain("SecKeychainSearchCopyNext: The specified item could not be found in the keychain.")
	return errItemNotFound
}

func (k *keychain) add(o options) int {
	if !o.has('a') || !o.has('s') {
		return usage
	}
	if isSet("no-default") {
		must(os.WriteFile(inHome("reset-offered"), nil, 0o600))
		return errCancelled
	}
	result := k.unlock()
	if isSet("daemon") {
		result = errNoInteraction
	}
	old := k.first(o)
	switch {
	case result != 0:
	case old < 0:
		k.items = append(k.items, item{o['s'], o['a'], []byte(o['w'])})
		return k.save()
	case o.has('U'):
		k.items[old].Password = []byte(o['w'])
		return k.save()
	default:
		result = errDuplicateItem
	}
	complain("SecKeychainItemCreateFromContent (<default>): result %d", result)
	return result
}

func (k *keychain) find(o options) int {
	i := k.first(o)
	if i < 0 {
		return notFound()
	}
	if !o.has('w') {
		k.describe(k.items[i])
		return 0
	}
	if result := k.unlock(); result != 0 {
		return result // with no message
	}
	format := "%s\n"
	if slices.ContainsFunc(k.items[i].Password, unprintable) {
		format = "%x\n"
	}
	fmt.Printf(format, k.items[i].Password)
	return 0
}

func (k *keychain) delete(o options) int {
	i := k.first(o)
	if i < 0 {
		return notFound()
	}
	k.describe(k.items[i])
	fmt.Fprintln(os.Stderr, "password has been deleted.") // said whatever the result
	if result := k.unlock(); result != 0 {
		return result
	}
	k.items = slices.Delete(k.items, i, i+1)
	return k.save()
}

func (k *keychain) dump(options) int {
	for _, it := range k.items {
		k.describe(it)
	}
	return 0
}

func (k *keychain) describe(it item) {
	fmt.Printf(`keychain: %q
version: 512
class: "genp"
attributes:
    0x00000007 <blob>=%s
    0x00000008 <blob>=<NULL>
    "acct"<blob>=%s
    "cdat"<timedate>=%s
    "crtr"<uint32>=<NULL>
    "svce"<blob>=%[2]s
    "type"<uint32>=<NULL>
`, k.path, attribute(it.Service), attribute(it.Account), attribute("20260101000000Z\x00"))
}

func unprintable(c byte) bool { return c < ' ' || c > '~' }

// attribute is in quotes, with no escape for a quote. Hex comes first if any other byte needs one.
func attribute(value string) string {
	if value == "" {
		return "<NULL>"
	}
	var shown strings.Builder
	for _, c := range []byte(value) {
		if unprintable(c) || c == '\\' {
			fmt.Fprintf(&shown, `\%03o`, c)
		} else {
			shown.WriteByte(c)
		}
	}
	if shown.Len() > len(value) {
		return fmt.Sprintf(`0x%X  "%s"`, value, &shown)
	}
	return `"` + value + `"`
}
