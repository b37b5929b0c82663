route() {
    case "$1" in
        /) cat share/index.html ;;
        /helth) echo ok ;;
        *) echo "404 no page at $1" ;;
    esac
}
