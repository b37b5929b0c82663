route() {
    case "$1" in
        /) cat share/index.html ;;
        /counter) plugins/counter ;;
        *) echo "404 not found" ;;
    esac
}
