route() {
    case "$1" in
        /) cat share/index.html ;;
        /health) echo ok ;;
        *) echo "404 no page at $1" ;;
    esac
}
