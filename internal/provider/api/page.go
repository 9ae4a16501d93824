package api

import (
	"context"
	"hash/maphash"
	"iter"
	"net/http"
	"net/url"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

const (
	// maxEmptyPages is how many may come in a row. A search can skip whole pages of what it filters out.
	maxEmptyPages = 100
	// rememberedTokens keeps the memory constant. A longer circle of tokens goes unnoticed.
	rememberedTokens = 1 << 16
)

// Pages yields each page of a GET list or a POST search, and holds
// one page at a time. An error is the last thing that it yields.
//
// listKey names the reply's array of items. If it is empty, that is "list", or
// else the only array other than "expanded".
func Pages(
	ctx context.Context, via http.RoundTripper, p *profile.Profile, req Request, listKey string,
) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		list, err := newListRequest(p, req)
		if err != nil {
			yield(Page{}, err)
			return
		}
		reader := pageReader{key: listKey}
		walked := walk{seed: maphash.MakeSeed(), tokens: map[uint64]bool{}}
		var last Page
		for {
			req, target := list.after(last)
			page, err := fetchPage(ctx, via, p, req, target, &reader)
			if err == nil && walked.repeats(page) {
				err = stuck("the server sent the same page again")
			}
			if err != nil {
				yield(Page{}, list.hintAtResuming(err, last))
				return
			}
			if !yield(page, nil) {
				return
			}
			if !page.hasNext() {
				if page.otherPaging != "" {
					yield(Page{}, notFollowed(page.otherPaging))
				}
				return
			}
			if err := walked.advance(page); err != nil {
				yield(Page{}, err)
				return
			}
			last = page
		}
	}
}

func fetchPage(
	ctx context.Context, via http.RoundTripper, p *profile.Profile, req Request, target *url.URL, reader *pageReader,
) (Page, error) {
	resp, err := req.sendTo(ctx, via, p, target)
	if err != nil {
		return Page{}, err
	}
	defer resp.Body.Close()
	if err := Explain(resp); err != nil {
		return Page{}, err
	}
	page, err := reader.read(resp.Body)
	if page.token == "" {
		page.link = nextLink(resp)
	}
	return page, err
}

// walk notices a list that will never end.
type walk struct {
	seed       maphash.Seed
	tokens     map[uint64]bool
	lastItems  uint64
	emptyPages int
}

// repeats reports a page with the very items of the one before, as from an endpoint that ignores the token.
func (w *walk) repeats(p Page) bool {
	if len(p.Items) == 0 {
		return false
	}
	var hash maphash.Hash
	hash.SetSeed(w.seed)
	for _, item := range p.Items {
		_, _ = hash.Write(item) // it never fails
		_ = hash.WriteByte('\n')
	}
	before := w.lastItems
	w.lastItems = hash.Sum64()
	return w.lastItems == before
}

// advance fails if the page's token should not be followed.
func (w *walk) advance(p Page) error {
	w.emptyPages++
	if len(p.Items) > 0 {
		w.emptyPages = 0
	}
	token := maphash.String(w.seed, p.place())
	switch {
	case w.tokens[token]:
		return stuck("the server repeated a page token")
	case w.emptyPages >= maxEmptyPages:
		return fault.New(fault.Internal, "the server sent %d empty pages in a row, and says that there are more", w.emptyPages).
			WithHint("narrow the search")
	case len(w.tokens) == rememberedTokens:
		clear(w.tokens)
	}
	w.tokens[token] = true
	return nil
}

func stuck(how string) error {
	return fault.New(fault.Internal, "%s, so the list may be incomplete", how).
		WithHint("this endpoint may not take a page token; look for a search that has the same items")
}

func notFollowed(member string) error {
	return fault.New(fault.Internal, "the list is incomplete: its %s says that there are more items", member).
		WithHint("--paginate follows only ConductorOne's page tokens and Link headers, so ask for each page without it")
}
