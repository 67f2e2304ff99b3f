import { type Link, type LinkListener, linkError, type Network } from './network.ts';
import { withProxyHeader } from './proxy-header.ts';
import type { Route } from './route.ts';
import { localAddress, openUdp } from './udp.ts';

type Opener = (route: Route, listener: LinkListener) => Link;

/** A plain lookup does not pay for loading these. */
async function loadOpener({ protocol }: Route): Promise<Opener> {
  if (protocol === 'tcp') return (await import('./tcp.ts')).openTcp;
  if (protocol === 'tls') return (await import('./tls.ts')).openTls;
  return (await import('./https.ts')).openHttp;
}

function openWhenLoaded(route: Route, listener: LinkListener): Link {
  let link: Link | undefined;
  let isClosed = false;
  const unsent: Buffer[] = [];
  loadOpener(route)
    .then((open) => {
      if (isClosed) return;
      link = open(route, listener);
      for (const message of unsent.splice(0)) link.send(message);
    })
    .catch((error: Error) => listener.onError(linkError('connect', error)));
  return {
    send: (message) => (link ? link.send(message) : unsent.push(message)),
    setPaused: (paused) => link?.setPaused?.(paused),
    close() {
      isClosed = true;
      link?.close();
    },
  };
}

export const systemNetwork: Network = {
  open: (route, listener) =>
    route.protocol === 'udp' ? withProxyHeader(openUdp(route, listener), route.proxy) : openWhenLoaded(route, listener),
  localAddress,
  async resolveHost(name) {
    const { lookup } = await import('node:dns/promises');
    const found = await lookup(name, { all: true }).catch(() => []);
    return [...new Set(found.map(({ address }) => address))];
  },
};
