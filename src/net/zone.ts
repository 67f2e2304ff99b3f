import { networkInterfaces, platform } from 'node:os';
import type { Route } from './route.ts';

/** Node takes the zone of an IPv6 address only by name, but on Windows only by number (RFC 4007 §11.2 allows both). */
function withSystemZone(address: string): string {
  const [bare, zone] = address.split('%');
  if (zone === undefined) return address;
  const wantsNumber = platform() === 'win32';
  if (/^\d+$/.test(zone) === wantsNumber) return address;
  for (const [name, entries = []] of Object.entries(networkInterfaces())) {
    const number = entries.find(({ scopeid }) => scopeid)?.scopeid;
    if (number && (wantsNumber ? name === zone : number === Number(zone)))
      return `${bare}%${wantsNumber ? number : name}`;
  }
  return address;
}

export function withSystemZones(route: Route): Route {
  const source = route.source && { ...route.source, address: withSystemZone(route.source.address) };
  return { ...route, address: withSystemZone(route.address), source };
}
