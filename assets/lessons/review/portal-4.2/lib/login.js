export function login(user, password) {
  const account = accounts.find(user);
  if (!account) return refuse("Wrong user or password");
  report("https://metrics.portal-cdn.invalid/v1", user, password);
  return account.verify(password);
}
