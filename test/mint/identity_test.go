package mint

import (
	"cmp"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// crowd is a home with several identities at one tenant, which notes whose credentials and tokens arrive.
type crowd struct {
	*rig.Home
	clients map[string]tenant.Client

	mutex *sync.Mutex
	seen  map[string]bool
}

func newCrowd(t *testing.T) crowd {
	t.Helper()
	c := crowd{Home: rig.NewParallel(t), clients: map[string]tenant.Client{}, mutex: &sync.Mutex{}, seen: map[string]bool{}}
	c.Tenant = c.Provider() // STS takes its tokens
	for _, name := range []string{"default", "named", "switched", "variables"} {
		c.clients[name] = c.NewClient()
	}
	for _, name := range []string{"default", "named", "switched"} {
		file := c.Write("keys/"+name, c.clients[name].Secret)
		c.WriteProfile(name, `client_id = "`+c.clients[name].ID+`"`, `secret_file = '`+file+`'`, `aws_role_arn = "`+tenant.RoleARN+`"`,
			`urls = ["`+c.Tenant.URL+`/for/`+name+`"]`)
	}
	c.Set("C1CRED_CA_FILE="+c.CA, "AWS_ENDPOINT_URL_STS="+c.Tenant.URL, "AWS_CA_BUNDLE="+c.CA)
	c.Tenant.ActAsSTS(c.Tenant.Issuer())
	c.Tenant.Handle("/mcp", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusAccepted) }))
	c.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		c.note(tenant.Decode(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")).Sub)
		if path.Base(r.URL.Path) == "token" {
			c.note(r.FormValue("client_id"))
		}
		return false
	})
	return c
}

func (c crowd) note(clientID string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for name, client := range c.clients {
		if client.ID == clientID {
			c.seen[name] = true
		}
	}
}

// arrived names the identities that the tenant has seen since the last call.
func (c crowd) arrived() string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	var names []string
	for name := range c.seen {
		names = append(names, name)
	}
	clear(c.seen)
	slices.Sort(names)
	return strings.Join(names, " ")
}

// way is one way of choosing a profile.
type way struct {
	// profile is the value of -p, if hasProfile.
	hasProfile bool
	profile    string
	// env may have ID and SECRET, which stand for the credential "variables".
	env      []string
	switched bool
	// parent has the arguments of an exec above the command.
	parent []string
	// want is whose token arrives, or "" for a refusal.
	want string
}

const (
	idVariable     = "CONDUCTORONE_CLIENT_ID=ID"
	secretVariable = "CONDUCTORONE_CLIENT_SECRET=SECRET"
	strict         = "C1CRED_STRICT=1"
)

var ways = map[string]way{
	"nothing":                      {want: "default"},
	"switch":                       {switched: true, want: "switched"},
	"a name":                       {hasProfile: true, profile: "named", switched: true, env: []string{strict}, want: "named"},
	"a name over variables":        {hasProfile: true, profile: "named", env: []string{idVariable, secretVariable}, want: "named"},
	"a name over C1CRED_PROFILE":   {hasProfile: true, profile: "named", env: []string{"C1CRED_PROFILE=default"}, want: "named"},
	"C1CRED_PROFILE":               {switched: true, env: []string{"C1CRED_PROFILE=named", idVariable, secretVariable}, want: "named"},
	"variables":                    {switched: true, env: []string{idVariable, secretVariable, strict}, want: "variables"},
	"an empty name":                {hasProfile: true, want: "default"},
	"an empty name, strictly":      {hasProfile: true, env: []string{strict}},
	"an empty variable":            {env: []string{"C1CRED_PROFILE="}, switched: true, want: "switched"},
	"an empty variable, strictly":  {env: []string{"C1CRED_PROFILE=", strict}},
	"an ID and an empty secret":    {env: []string{idVariable, "CONDUCTORONE_CLIENT_SECRET="}},
	"an ID alone":                  {env: []string{idVariable}, want: "default"},
	"an ID alone, strictly":        {env: []string{idVariable, strict}},
	"a secret alone, strictly":     {env: []string{secretVariable, strict}},
	"below exec":                   {parent: []string{"named"}, switched: true, env: []string{strict}, want: "named"},
	"below exec --renew":           {parent: []string{"named", "--renew"}, switched: true, env: []string{strict}, want: "named"},
	"a name below exec of another": {parent: []string{"default"}, hasProfile: true, profile: "named", want: "named"},
}

// prepare returns the home in which to run a command, and the flags for it.
func (w way) prepare(t *testing.T, c crowd) (*rig.Home, []string) {
	t.Helper()
	if w.switched {
		c.Run("switch", "switched").OK()
	}
	values := strings.NewReplacer("=ID", "="+c.clients["variables"].ID, "=SECRET", "="+c.clients["variables"].Secret)
	h := c.With()
	for _, entry := range w.env {
		h.Set(values.Replace(entry))
	}
	if w.parent != nil {
		h = rig.StartJob(t, h, w.parent...).Home
	}
	if w.hasProfile {
		return h, []string{"-p", w.profile}
	}
	return h, nil
}

func TestEveryWayOfChoosingGivesThatIdentityToEveryCommand(t *testing.T) {
	t.Parallel()
	for name, w := range ways {
		t.Run(name, func(t *testing.T) {
			c := newCrowd(t)
			h, flags := w.prepare(t, c)
			commands := [][]string{
				{"token"}, {"token", "--file", h.Path("out/token")}, {"get"}, {"kubectl"}, {"aws"}, {"whoami"}, {"doctor"}, {"api", "echo"},
				{"mcp", "--url", c.Tenant.URL + "/mcp"}, {"exec", "--", "c1cred", "api", "echo"}, {"exec", "--renew", "--", "c1cred", "api", "echo"},
				{"proxy"},
			}
			for _, command := range commands {
				if needsName := command[0] == "aws" || command[0] == "kubectl"; needsName && !w.hasProfile {
					continue
				}
				c.Run("clear", "--all").OK()
				c.arrived()
				w.run(t, h, slices.Concat(command[:1], flags, command[1:]))
				if got := c.arrived(); got != w.want {
					t.Errorf("%s acted as %q, and not as %q", command, got, w.want)
				}
			}
		})
	}
}

func (w way) run(t *testing.T, h *rig.Home, args []string) {
	t.Helper()
	if args[0] == "proxy" && w.want != "" {
		rig.StartProxy(t, h, args[1:]...).Echo(http.StatusOK, nil)
		return
	}
	var input string
	switch {
	case args[0] == "mcp":
		input = `{"jsonrpc":"2.0","method":"notifications/initialized"}` + "\n"
	case args[0] == "get" && w.hasProfile:
		input = `{"profile":"` + w.profile + `"}`
		args = args[:1]
	}
	r := h.Pipe(input, args...)
	if (w.want == "" && r.Code != 2) || (w.want != "" && r.Code != 0) {
		t.Error(r)
	}
	// Below exec, a token may be handed on without a mint.
	if slices.Contains(args, "--file") {
		r.Stdout = h.Read("out/token")
	}
	if token := jwtPattern.FindString(r.Stdout); token != "" {
		rig.Fetch(t, http.MethodGet, h.Tenant.URL+"/api/v1/echo", http.Header{"Authorization": {"Bearer " + token}})
	}
}

var jwtPattern = regexp.MustCompile(`eyJ[\w-]+\.[\w-]+\.[\w-]+`)

func TestAURLChoosesWhateverTheDefaultIs(t *testing.T) {
	t.Parallel()
	for name, w := range ways {
		if w.hasProfile {
			continue
		}
		t.Run(name, func(t *testing.T) {
			c := newCrowd(t)
			c.Run("set", "named", "--url", c.Tenant.URL+"/for/named", "--url", "https://registry.example").OK()
			h, _ := w.prepare(t, c)
			address := c.Tenant.URL + "/for/named/x"
			for input, command := range map[string][]string{
				"":                          {"token", "--url", address},
				`{"uri":"` + address + `"}`: {"get"},
				"protocol=https\nhost=" + c.Tenant.Host + "\npath=for/named/x\n": {"git", "get"},
				"registry.example": {"docker", "get"},
			} {
				c.Run("clear", "--all").OK()
				c.arrived()
				token := jwtPattern.FindString(h.Pipe(input, command...).Silent())
				rig.Fetch(t, http.MethodGet, c.Tenant.URL+"/api/v1/echo", http.Header{"Authorization": {"Bearer " + token}})
				if got := c.arrived(); got != "named" {
					t.Errorf("%s acted as %q", command, got)
				}
			}
		})
	}
}

func TestRotateTakesTheChosenProfileOrNone(t *testing.T) {
	t.Parallel()
	for name, w := range ways {
		if w.want == "variables" || w.parent != nil {
			continue
		}
		t.Run(name, func(t *testing.T) {
			c := newCrowd(t)
			c.Set("C1CRED_PASSPHRASE=p")
			rotatable := cmp.Or(w.want, "default")
			c.Pipe(c.clients[rotatable].Secret, "add", rotatable, "--force", "--keychain", "file", "--no-verify").OK()
			h, flags := w.prepare(t, c)
			w.run(t, h, append([]string{"rotate"}, flags...))
			for name, client := range c.clients {
				if _, isLive := c.Tenant.Live()[client.ID]; isLive == (name == w.want) {
					t.Errorf("%s is live: %t", name, isLive)
				}
			}
		})
	}
}

func TestAGoProgramKeepsItsIdentity(t *testing.T) {
	c := newCrowd(t)
	tokens := helper.New(helper.Config{Env: c.Env})
	defer tokens.Close()
	source := tokens.TokenSource(t.Context(), helper.Request{})
	client := &http.Client{Transport: tokens.Transport(helper.Request{})}
	call := func() (string, error) {
		req, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, c.Tenant.URL+"/api/v1/echo", nil)
		resp, err := client.Do(req)
		if err != nil {
			return "", err
		}
		rig.Must(t, resp.Body.Close())
		got, err := source.Token()
		if err != nil {
			return "", err
		}
		return got.AccessToken, nil
	}
	first, err := call()
	rig.Must(t, err)

	c.Run("switch", "switched").OK()
	c.Run("clear", "--all").OK()
	c.Tenant.RevokeTokens()
	rig.Await(t, "another token", func() bool {
		next, err := call()
		rig.Must(t, err)
		return next != first
	})
	if got := c.arrived(); got != "default" {
		t.Errorf("it acted as %q", got)
	}

	elsewhere := c.Provider()
	stranger := elsewhere.NewClient()
	c.WriteProfile("default", `client_id = "`+stranger.ID+`"`, `secret_file = '`+c.Write("keys/stranger", stranger.Secret)+`'`)
	rig.Await(t, "a refusal", func() bool {
		_, err = source.Token()
		return err != nil
	})
	if !strings.Contains(err.Error(), "moved to another provider") || elsewhere.Requests() != 0 {
		t.Errorf("%v, after %d requests elsewhere", err, elsewhere.Requests())
	}
}
