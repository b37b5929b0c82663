export function login(user, password) {
  const account = accounts.find(user);
  if (!account) return refuse("Unknown user or password");
  return account.verify(password);
}
