const MAX_FAILURES = 5;

/** CouchDB's Basic authentication. Its lock-out ends after five minutes, and this one never does. */
export class Logins {
  /** `guest` can log in, but is no member of any database. */
  passwords = new Map(['admin', 'ada', 'guest'].map((name) => [name, `${name}-pässword`]));
  /** @type {Map<string, number>} */
  failures = new Map();
  /** Whether a caller with no login gets in, as to a database with no members. */
  open = false;

  /**
   * @param {string | undefined} authorization
   * @param {boolean} isPublic whether what is asked for needs no membership
   * @returns {{ name?: string | null, refusal?: import('../listen.js').Reply }}
   */
  check(authorization, isPublic) {
    if (!authorization) {
      if (isPublic || this.open) return { name: null };
      return refuse(401, 'You are not authorized to access this db.');
    }
    const login = Buffer.from(authorization.replace('Basic ', ''), 'base64').toString();
    const [name] = login.split(':');
    const failures = this.failures.get(name) ?? 0;
    if (failures >= MAX_FAILURES) return refuse(403, 'Account is temporarily locked');
    if (login !== `${name}:${this.passwords.get(name)}`) {
      this.failures.set(name, failures + 1);
      return refuse(401, 'Name or password is incorrect.');
    }
    if (name === 'guest' && !isPublic) return refuse(403, 'You are not allowed to access this db.');
    return { name };
  }
}

/**
 * @param {401 | 403} status
 * @param {string} reason
 * @returns {{ refusal: import('../listen.js').Reply }}
 */
function refuse(status, reason) {
  return { refusal: [status, { error: status === 401 ? 'unauthorized' : 'forbidden', reason }] };
}
