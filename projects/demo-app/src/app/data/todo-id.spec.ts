import { idOfCounted, newId } from './todo-id';

const UUID_7 = /^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;

describe('the id of a to-do', () => {
  it('is a UUID that sorts after the last, even when the clock stands still or goes back', () => {
    const now = Date.now();
    const clock = spyOn(Date, 'now').and.returnValue(now);
    const ids = Array.from({ length: 5000 }, newId);
    clock.and.returnValue(now - 60_000);
    ids.push(newId());
    expect(ids.filter((id, i) => !UUID_7.test(id) || id <= ids[i - 1])).toEqual([]);
  });

  it('keeps the order of counted ids, ahead of every new one', () => {
    const ids = [...[9, 10, 16, 100_000].map((n, i) => idOfCounted(n, 'zyxw'[i])), newId()];
    expect([...ids].sort()).toEqual(ids);
  });

  it('is always the same for one counted to-do, and differs for that of another list', () => {
    // FNV-1a gives af63dc4c8601ec8c for "a".
    expect(idOfCounted(26, 'a')).toBe('00000000-001a-7000-af63-dc4c8601ec8c');
    expect(idOfCounted(26, 'b')).not.toBe(idOfCounted(26, 'a'));
  });
});
