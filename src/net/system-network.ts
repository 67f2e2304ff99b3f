import { Multiplexer } from './multiplexer.ts';
import { type Link, type LinkListener, linkError, type Network, queuingLink } from './network.ts';
import { withProxyHeader } from './proxy-header.ts';
import { isMultiplexed, type LinkProtocol, type Route } from './route.ts';
import { localAddress, openUdp, preloadUdp } from './udp/link.ts';

type Opener = (route: Route, listener: LinkListener) => Link;

const openDatagrams: Opener = (route, listener) => withProxyHeader(openUdp(route, listener), route.proxy);

function hasZone({ address, source }: Route): boolean {
  return address.includes('%') || source?.address.includes('%') === true;
}

// A plain lookup does not pay for loading any of the modules below.
async function forSystem(route: Route): Promise<Route> {
  return hasZone(route) ? (await import('./zone.ts')).withSystemZones(route) : route;
}

async function loadOpener(protocol: LinkProtocol): Promise<Opener> {
  if (protocol === 'udp') return openDatagrams;
  return protocol === 'tcp' ? (await import('./tcp.ts')).openTcp : (await import('./tls.ts')).openTls;
}

async function loadConnector(protocol: LinkProtocol): Promise<(route: Route, owner: Multiplexer) => void> {
  return protocol === 'quic'
    ? (await import('./quic/connect.ts')).connectQuic
    : (await import('./http/connect.ts')).connectHttp;
}

function openWhenLoaded(route: Route, listener: LinkListener): Link {
  const link = queuingLink();
  Promise.all([loadOpener(route.protocol), forSystem(route)])
    .then(([open, ready]) => link.isClosed || link.attach(open(ready, listener)))
    .catch((error: Error) => listener.onError(linkError('connect', error)));
  return link;
}

function openMultiplexed(route: Route, listener: LinkListener): Link {
  const link = new Multiplexer(listener);
  Promise.all([loadConnector(route.protocol), forSystem(route)])
    .then(([connect, ready]) => link.isClosed || connect(ready, link))
    .catch((error: Error) => link.fail(linkError('connect', error)));
  return link;
}

export const systemNetwork: Network = {
  open(route, listener) {
    if (route.protocol === 'udp' && !hasZone(route)) return openDatagrams(route, listener);
    return isMultiplexed(route.protocol) ? openMultiplexed(route, listener) : openWhenLoaded(route, listener);
  },
  localAddress: async (route) => localAddress(await forSystem(route)),
  async resolveHost(name) {
    const { lookup } = await import('node:dns/promises');
    const found = await lookup(name, { all: true }).catch(() => []);
    return [...new Set(found.map(({ address }) => address))];
  },
  async preload(protocol) {
    if (protocol === 'udp') preloadUdp();
    else await (isMultiplexed(protocol) ? loadConnector(protocol) : loadOpener(protocol));
  },
  async requireQuic() {
    (await import('./quic/binding.ts')).quiche();
  },
};
