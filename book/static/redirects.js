// book/extensions/redirects.py gives this script the page's lost anchors, and where each leads.
{
  const moved = JSON.parse(document.currentScript.dataset.moved);
  const follow = () => {
    // Replacing the address keeps the Back button from returning to it.
    if (location.hash in moved) location.replace(moved[location.hash]);
  };
  follow();
  addEventListener("hashchange", follow);
}
