package kubectl

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol/kube"
)

type setupCommand struct {
	Flags      setup.Flags `embed:""`
	Cluster    string      `placeholder:"NAME" help:"A cluster of the kubeconfig, or its context or address. Default: the current context's."`
	APIVersion *string     `name:"api-version" enum:"v1,v1beta1" placeholder:"VERSION" help:"v1 (the default), or v1beta1 for kubectl before 1.22."`
}

func (*setupCommand) Help() string {
	return `Adds the user c1cred-PROFILE and the context c1cred-PROFILE@CLUSTER to the kubeconfig (KUBECONFIG). The current context stays.

Example:

	c1cred setup kubectl prod --cluster production`
}

func (c *setupCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	return c.Flags.Execute(ctx, con, eng, func(p *setup.Plan) error {
		k := &planner{Plan: p, user: userOf(p.Profile)}
		if c.APIVersion != nil {
			k.apiVersion = strings.TrimSuffix(kube.V1, "v1") + *c.APIVersion
		}
		return k.plan(ctx, text.Trim(c.Cluster))
	})
}

// readTeamEntry allows no address, since only the user's kubeconfig says where a cluster is.
func readTeamEntry(_ *profile.Settings, cluster string) (target, address string, err error) {
	if cluster == "" || caller.IsFlag(cluster) || strings.ContainsFunc(cluster, unicode.IsControl) {
		return "", "", fault.New(fault.Invalid, "%q is not the name of a cluster", text.Excerpt(cluster))
	}
	return cluster, "", nil
}

const namePrefix = "c1cred-"

func userOf(p *profile.Profile) string { return namePrefix + p.Name }

// planner adds a user that runs c1cred, and a context that joins it to a cluster.
// Once they are there, it owns only the user's command, and its apiVersion if that is given.
type planner struct {
	*setup.Plan
	parser           parser
	config           merged
	user, apiVersion string
}

func (p *planner) plan(ctx context.Context, clusterName string) error {
	if err := p.BearerOnly("kubectl"); err != nil {
		return err
	}
	user := p.userItem()
	p.Snippet = "users:\n" + strings.Join(user.block, "\n") + "\n"
	config, broken, err := p.parser.load(p.Host)
	p.config = config
	if err != nil {
		return setup.RefuseEdit(broken, err)
	}
	target := config.target(p.user)
	present := find(config.Users, p.user)
	if present != nil && !present.runs(p.Profile.Name) {
		return fault.New(fault.Invalid, "%s has a user %s that does not run c1cred kubectl %s", target, p.user, p.Profile.Name).
			WithHint("rename or remove it first")
	}
	if p.Undo {
		return p.undo(clusterName)
	}
	keys := []setup.Key{p.key(user)}
	if present != nil {
		keys = p.updates(present.User.Exec)
	}
	cluster, model, err := config.choose(clusterName)
	if err != nil {
		return err
	}
	if cluster == nil {
		p.Notef("The kubeconfig has no cluster yet. Add one with kubectl config set-cluster, and run this again.")
	} else if keys, err = p.join(keys, cluster, model); err != nil {
		return fault.Prefix(err, "cluster %q", cluster.Name)
	}
	p.Verify = func() caller.Finding { return p.verify(ctx, cluster) }
	return p.Edit(kubeFile(target), keys...)
}

func (p *planner) key(it item) setup.Key {
	return setup.Key{
		Set:   func(content string) (string, error) { return p.parser.add(content, it) },
		Unset: func(content string) (string, error) { return p.parser.remove(content, it) },
	}
}

func (p *planner) userItem() item {
	name := caller.Quote(p.user)
	version := cmp.Or(p.apiVersion, kube.V1)
	self := caller.Quote(p.Self)
	profile := caller.Quote(p.Profile.Name)
	if p.Use != "" {
		profile += `, "--use", ` + caller.Quote(p.Use)
	}
	return item{
		list: "users", name: p.user,
		block: []string{
			"- name: " + name, "  user:", "    exec:", "      apiVersion: " + version, "      command: " + self,
			"      args: [kubectl, " + profile + "]", "      interactiveMode: IfAvailable", "      provideClusterInfo: true",
		},
		flow: fmt.Sprintf(`{"name": %s, "user": {"exec": {"apiVersion": %q, "command": %s, "args": ["kubectl", %s], "interactiveMode": `+
			`"IfAvailable", "provideClusterInfo": true}}}`,
			name, version, self, profile),
	}
}

func (p *planner) contextItem(cluster, namespace string) item {
	it := item{list: "contexts", name: p.user + "@" + cluster}
	it.block = []string{
		"- name: " + caller.Quote(it.name), "  context:", "    cluster: " + caller.Quote(cluster), "    user: " + caller.Quote(p.user),
	}
	members := `"cluster": ` + caller.Quote(cluster) + `, "user": ` + caller.Quote(p.user)
	if namespace != "" {
		it.block = append(it.block, "    namespace: "+caller.Quote(namespace))
		members += `, "namespace": ` + caller.Quote(namespace)
	}
	it.flow = `{"name": ` + caller.Quote(it.name) + `, "context": {` + members + "}}"
	return it
}

// updates brings our keys of a user that is there up to date.
func (p *planner) updates(exec kubeExec) []setup.Key {
	var keys []setup.Key
	set := func(name string, value ...string) {
		keys = append(keys, setup.Key{
			Set:   func(content string) (string, error) { return p.parser.setExec(content, p.user, name, value...) },
			Unset: p.key(p.userItem()).Unset,
		})
	}
	// Other arguments before ours mean a wrapper of the user's, such as env.
	if wrapped := exec.Args[0] != "kubectl" && !caller.IsC1cred(exec.Command); exec.Command != p.Self && !wrapped {
		set("command", p.Self)
	}
	if p.Use != "" && caller.UseIn(exec.Args) != p.Use {
		set("args", caller.WithUse(exec.Args, p.Use)...)
	}
	version := cmp.Or(p.apiVersion, exec.APIVersion)
	if version != kube.V1Beta1 {
		version = kube.V1
	}
	if version != exec.APIVersion {
		set("apiVersion", version)
	}
	if version == kube.V1 && exec.InteractiveMode == "" { // which v1 requires
		set("interactiveMode", "IfAvailable")
	}
	return keys
}

// join allows the cluster's address, and adds a context for it unless the user has one.
func (p *planner) join(keys []setup.Key, cluster *kubeCluster, model kubeContext) ([]setup.Key, error) {
	server, err := serverOf(cluster)
	if err == nil && server.Scheme == "http" {
		err = fault.New(fault.Invalid, "kubectl sends no credentials to an http address").WithHint("give the cluster its https address")
	}
	if err != nil {
		return nil, err
	}
	p.Allow("kubectl", server)
	it := p.contextItem(cluster.Name, model.Context.Namespace)
	p.Snippet += "contexts:\n" + strings.Join(it.block, "\n") + "\n"
	joined := slices.IndexFunc(p.config.Contexts, func(c kubeContext) bool {
		return c.Context.User == p.user &&
			c.Context.Cluster == cluster.Name
	})
	switch {
	case joined >= 0:
		it.name = p.config.Contexts[joined].Name
	case find(p.config.Contexts, it.name) != nil:
		return nil, fault.New(fault.Invalid, "the context %s is for another user or cluster", it.name).
			WithHint("run: kubectl config rename-context %s NAME", shell.Quote(it.name))
	default:
		keys = append(keys, p.key(it))
	}
	p.Notef("Use it with: kubectl config use-context %s", shell.Quote(it.name))
	return keys, nil
}

func serverOf(cluster *kubeCluster) (weburl.Location, error) {
	return weburl.Pasted(cluster.Cluster.Server).Location()
}

// choose returns the cluster that is named, or else the current or the only one, or
// nil. The context is the user's own for that cluster, if that is clear.
func (m merged) choose(name string) (*kubeCluster, kubeContext, error) {
	model := find(m.Contexts, m.CurrentContext)
	cluster := find(m.Clusters, name)
	if context := find(m.Contexts, name); cluster == nil && context != nil {
		model = context
		cluster = find(m.Clusters, context.Context.Cluster)
	}
	if want, err := weburl.Pasted(name).Location(); cluster == nil && err == nil {
		at := slices.IndexFunc(m.Clusters, func(c kubeCluster) bool {
			server, err := serverOf(&c)
			return err == nil && server.String() == want.String()
		})
		if at >= 0 {
			cluster = &m.Clusters[at]
		}
	}
	if name == "" && model != nil {
		name = model.Context.Cluster
		cluster = find(m.Clusters, model.Context.Cluster)
	}
	switch {
	case cluster != nil: // found
	case name != "":
		return nil, kubeContext{}, fault.New(fault.Invalid, "the kubeconfig has no cluster %q", text.Excerpt(name)).
			WithHint("choose one with --cluster, from: kubectl config get-clusters")
	case len(m.Clusters) == 0:
		return nil, kubeContext{}, nil
	case len(m.Clusters) == 1:
		cluster = &m.Clusters[0]
	default:
		return nil, kubeContext{}, fault.New(fault.Invalid, "the kubeconfig has several clusters and no current context").
			WithHint("choose one with --cluster")
	}
	return cluster, m.modelFor(cluster, model), nil
}

// modelFor is the preferred context if it is the cluster's, or else the cluster's
// first, if all its contexts have one namespace.
func (m merged) modelFor(cluster *kubeCluster, preferred *kubeContext) kubeContext {
	if preferred != nil && preferred.Context.Cluster == cluster.Name {
		return *preferred
	}
	its := slices.DeleteFunc(slices.Clone(m.Contexts), func(c kubeContext) bool { return c.Context.Cluster != cluster.Name })
	if len(its) == 0 || slices.ContainsFunc(its, func(c kubeContext) bool { return c.Context.Namespace != its[0].Context.Namespace }) {
		return kubeContext{}
	}
	return its[0]
}
