"""The user's settings for reaching the internet, as variables for pip and for geopipe."""

from __future__ import annotations

import os
import re
from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager, QgsProcessingException
from qgis.PyQt.QtNetwork import QNetworkProxy

# pip finds its own files of settings. Variables that would install elsewhere are left out.
PASSED_ON = re.compile(
    r"PIP_(?!(USER|TARGET|PREFIX|ROOT|PYTHON)$)\w+|(HTTPS?|ALL|NO)_PROXY|SSL_CERT_(FILE|DIR)"
    r"|(REQUESTS|CURL)_CA_BUNDLE|XDG_(CONFIG|CACHE)_\w+|NETRC",
    re.IGNORECASE,
)


def network_variables() -> dict[str, str]:
    """A proxy in QGIS's options comes before one in the environment."""
    variables = {name: value for name, value in os.environ.items() if PASSED_ON.fullmatch(name)}
    of_qgis = _qgis_proxy()
    kept = {name: value for name, value in variables.items() if name.lower() not in of_qgis}
    return {**kept, **of_qgis}


def _qgis_proxy() -> dict[str, str]:
    manager = QgsNetworkAccessManager.instance()
    proxy = manager.fallbackProxy()
    if not proxy.hostName():
        return {}
    if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy:
        raise QgsProcessingException(
            "QGIS is set to use a SOCKS proxy, which geopipe cannot use. Choose an HTTP proxy "
            "under Settings > Options > Network, or turn the proxy off while this tool runs."
        )
    login = ""
    if proxy.user():
        login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    address = f"http://{login}{proxy.hostName()}:{proxy.port()}"
    direct = [urlsplit(url).hostname or url for url in manager.noProxyList() if url]
    direct += [value for name, value in os.environ.items() if name.lower() == "no_proxy"]
    return {"http_proxy": address, "https_proxy": address, "no_proxy": ",".join(direct)}
