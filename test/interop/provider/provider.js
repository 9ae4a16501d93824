// Runs oidc-provider over TLS on loopback, with the settings in the JSON on
// stdin, and prints its issuer. It exits when stdin closes.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { createInterface } from 'node:readline';
import * as jose from 'jose';
import Provider from 'oidc-provider';

const input = createInterface({ input: process.stdin }).on('close', () => process.exit(0));
const settings = JSON.parse((await once(input, 'line'))[0]);
const server = createServer({ cert: settings.cert, key: settings.key }).listen(0, '127.0.0.1');
await once(server, 'listening');
const issuer = `https://127.0.0.1:${server.address().port}`;

const provider = new Provider(issuer, {
  clients: settings.clients,
  clientDefaults: { grant_types: ['client_credentials'], response_types: [], redirect_uris: [], id_token_signed_response_alg: 'RS256' },
  jwks: { keys: [settings.signingKey] },
  cookies: { keys: ['unused'] },
  scopes: ['read'],
  ttl: { ClientCredentials: 600, AccessToken: 600, DeviceCode: 600, Grant: 600 },
  routes: { token: '/auth/v1/token', device_authorization: '/auth/v1/device_authorization' }, // ConductorOne's, for login
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    deviceFlow: { enabled: true },
    dPoP: { enabled: true, nonceSecret: Buffer.alloc(32, 1), requireNonce: () => true },
    resourceIndicators: {
      defaultResource: () => undefined,
      getResourceServerInfo: (_, audience) => ({ scope: 'read', audience, accessTokenFormat: 'jwt' }),
    },
  },
});

const { kty, n, e } = settings.signingKey;
const publicKey = await jose.importJWK({ kty, n, e }, 'RS256');
const presented = (ctx) => ctx.get('authorization').split(' ')[1];

const routes = {
  // A resource that checks the token, and its proof as RFC 9449 says.
  async '/bound'(ctx) {
    const { payload: token } = await jose.jwtVerify(presented(ctx), publicKey, { issuer });
    const { payload, protectedHeader } = await jose.jwtVerify(ctx.get('dpop'), jose.EmbeddedJWK, { typ: 'dpop+jwt', maxTokenAge: 60 });
    ctx.assert(ctx.get('authorization').startsWith('DPoP ') && payload.htm === ctx.method && payload.htu === `${issuer}/bound`, 401);
    ctx.assert(payload.ath === createHash('sha256').update(presented(ctx)).digest('base64url'), 401);
    ctx.assert(token.cnf.jkt === (await jose.calculateJwkThumbprint(protectedHeader.jwk)), 401);
    return `bound to ${token.sub}`;
  },
  // Stands for the user who approves a sign-in.
  async '/device'(ctx) {
    const code = await provider.DeviceCode.findByUserCode(ctx.query.user_code.replace('-', ''));
    const grantId = await new provider.Grant({ accountId: 'user', clientId: code.clientId }).save();
    await Object.assign(code, { accountId: 'user', grantId, scope: '' }).save();
    return 'approved';
  },
  async '/api/v1/iam/personal_clients'(ctx) {
    ctx.assert(await provider.AccessToken.find(presented(ctx)), 401);
    return { client: { id: '1', clientId: settings.personal.ID }, clientSecret: settings.personal.Secret };
  },
};
provider.use(async (ctx, next) => {
  if (routes[ctx.path]) ctx.body = await routes[ctx.path](ctx);
  else await next();
});
server.on('request', provider.callback());
console.log(issuer);
