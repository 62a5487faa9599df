using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Model;
using PatchDelta.Sql;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Configures one PATCH endpoint. Clients can change only the members that you allow. If the configuration is not
/// valid, the app throws <see cref="InvalidOperationException"/> at start-up.
/// </summary>
public sealed class PatchEndpointBuilder<T>
    where T : class
{
    private readonly EndpointSettings _settings;

    internal PatchEndpointBuilder(EndpointSettings settings) => _settings = settings;

    internal EndpointSettings Settings => _settings;

    /// <summary>
    /// Declares that <typeparamref name="T"/> is a DTO that is made from an entity. Requests, responses, validation and
    /// the ETag all use the DTO. Only the members that change are copied to the entity.
    /// </summary>
    /// <param name="project">Creates the DTO from the entity. Use the same function as your GET endpoint.</param>
    /// <param name="configure">
    /// Configures how the entity is found and how members are mapped. By default, the entity is found by the key in the
    /// route, and members are matched by name.
    /// </param>
    public PatchEndpointBuilder<T> From<TEntity>(
        Func<TEntity, T> project,
        Action<PatchSourceBuilder<T, TEntity>>? configure = null
    )
        where TEntity : class
    {
        ArgumentNullException.ThrowIfNull(project);

        // What a group has said of the same entity, such as its scope, must not be lost.
        var view =
            _settings.DtoMapping?.EntityType == typeof(TEntity)
                ? _settings.DtoMapping
                : new DtoSettings(typeof(TEntity), entity => project((TEntity)entity));
        _settings.DtoMapping = view with { Project = entity => project((TEntity)entity) };
        configure?.Invoke(new PatchSourceBuilder<T, TEntity>(_settings.DtoMapping));
        return this;
    }

    /// <summary>
    /// Selects the context for this endpoint, when several contexts that are registered with
    /// <c>options.UseDbContext</c> have the entity type in their model.
    /// </summary>
    public PatchEndpointBuilder<T> UseDbContext<TContext>()
        where TContext : class => With(s => s.StoreSource = typeof(TContext));

    /// <summary>
    /// Finds the entity with your own function. If it returns null, the request fails with 404. If it reads the entity
    /// without locking the row, the result only identifies the row, which PatchDelta then locks and reads again. By
    /// default, the entity is found by the key in the route.
    /// </summary>
    public PatchEndpointBuilder<T> Load(Func<LoadContext<T>, Task<T?>> loader)
    {
        ArgumentNullException.ThrowIfNull(loader);
        return With(s => s.Loader = async call => await loader(new LoadContext<T>(call)).ConfigureAwait(false));
    }

    /// <summary>
    /// Lets clients change these members. You can select a whole object, or a nested member such as <c>c =>
    /// c.Address.Zip</c>.
    /// </summary>
    public PatchEndpointBuilder<T> Allow(params Expression<Func<T, object?>>[] members) =>
        With(s => s.Allowed.AddRange(members));

    /// <summary>
    /// Lets clients change every mapped property that has a public setter and is not hidden from JSON. Keys, row
    /// versions, members used in <see cref="Scope"/>, and members that are generated, ignored or marked
    /// <c>[Editable(false)]</c> are excluded. A property that you add to the type later becomes writable too.
    /// </summary>
    public PatchEndpointBuilder<T> AllowAll() => With(s => s.AllowsAll = true);

    /// <summary>Lets clients change the same members as <see cref="AllowAll"/>, except these.</summary>
    public PatchEndpointBuilder<T> AllowAllExcept(params Expression<Func<T, object?>>[] members) =>
        AllowAll().With(s => s.Excepted.AddRange(members));

    /// <summary>
    /// Lets clients change these nested objects, and set them to null even if that also clears hidden or read-only
    /// values. By default, a request that clears an object with such a value fails.
    /// </summary>
    public PatchEndpointBuilder<T> AllowClearing(params Expression<Func<T, object?>>[] members) =>
        Allow(members).With(s => s.Clearable.AddRange(members));

    /// <summary>
    /// Lets clients change these members if the user meets an authorization policy. The policy is evaluated only when
    /// one of the members changes. If it is not met, the request fails with 403.
    /// </summary>
    /// <param name="policy">The name of the policy. Its resource is the entity as it was loaded.</param>
    /// <param name="members">The members that the policy protects.</param>
    public PatchEndpointBuilder<T> AllowWithPolicy(string policy, params Expression<Func<T, object?>>[] members)
    {
        ArgumentException.ThrowIfNullOrEmpty(policy);
        return Allow(members).With(s => s.MemberPolicies.AddRange(members.Select(m => (policy, (LambdaExpression)m))));
    }

    /// <summary>
    /// Lets clients patch the rows of a collection together with their parent. In a merge patch the array is the whole
    /// list. An item that has a child's key is merged into that child, an item with no key is added, and a child that is
    /// left out is deleted, as far as <paramref name="configure"/> allows it.
    /// </summary>
    /// <param name="collection">
    /// The collection. With EF Core it is a navigation, and needs no <c>Include</c>. With Dapper, map it with
    /// <c>HasMany</c> first.
    /// </param>
    /// <param name="configure">Says what clients may do to the children.</param>
    /// <exception cref="ArgumentException">The expression does not select a property.</exception>
    public PatchEndpointBuilder<T> Children<TChild>(
        Expression<Func<T, IEnumerable<TChild>?>> collection,
        Action<PatchChildrenBuilder<TChild>> configure
    )
        where TChild : class
    {
        ArgumentNullException.ThrowIfNull(configure);
        configure(
            new PatchChildrenBuilder<TChild>(_settings.CollectionAt(MemberPath.Require(collection), isLinks: false))
        );
        return this;
    }

    /// <summary>
    /// Lets clients add and remove the links of a many-to-many collection. An item is the other entity's key, or an object
    /// that has the key. The linked entities themselves never change.
    /// </summary>
    /// <param name="collection">
    /// The collection. With EF Core it is a many-to-many navigation. With Dapper, map it with <c>HasLinks</c> first. In a
    /// DTO it may be a list of keys.
    /// </param>
    /// <exception cref="ArgumentException">The expression does not select a property.</exception>
    public PatchEndpointBuilder<T> Links<TItem>(Expression<Func<T, IEnumerable<TItem>?>> collection) =>
        With(s => s.CollectionAt(MemberPath.Require(collection), isLinks: true));

    /// <summary>
    /// Requires that a changed foreign key, or a new link, refers to a row that exists and that EF Core's query filters let
    /// the caller see. Otherwise the request fails with 422 and <c>not_found</c>. This does not make the member writable.
    /// </summary>
    /// <typeparam name="TTarget">The entity that is referred to.</typeparam>
    /// <param name="member">The foreign key, or a collection that is given to <c>Links</c>.</param>
    /// <exception cref="ArgumentException">The expression does not select a property.</exception>
    public PatchEndpointBuilder<T> Reference<TTarget>(Expression<Func<T, object?>> member)
        where TTarget : class => With(s => s.References.Add(new(MemberPath.Require(member), typeof(TTarget), null)));

    /// <summary>
    /// Requires that a changed foreign key, or a new link, refers to a row that exists, that EF Core's query filters let the
    /// caller see, and that meets a condition. Otherwise the request fails with 422 and <c>not_found</c>. This does not make
    /// the member writable.
    /// </summary>
    /// <typeparam name="TTarget">The entity that is referred to.</typeparam>
    /// <param name="member">The foreign key, or a collection that is given to <c>Links</c>.</param>
    /// <param name="condition">Gets that entity and the request. It is not called for a value that stays as it is.</param>
    /// <exception cref="ArgumentException">The expression does not select a property.</exception>
    public PatchEndpointBuilder<T> Reference<TTarget>(
        Expression<Func<T, object?>> member,
        Func<TTarget, HttpContext, bool> condition
    )
        where TTarget : class
    {
        ArgumentNullException.ThrowIfNull(condition);
        var reference = new ReferenceSettings(MemberPath.Require(member), typeof(TTarget), (row, http) =>
            condition((TTarget)row, http)
        );
        return With(s => s.References.Add(reference));
    }

    /// <summary>
    /// Restricts the endpoint to rows in which a column has a given value, such as the ID of the user's tenant. A
    /// request for any other row fails with 404. Clients cannot change the column.
    /// </summary>
    /// <param name="member">The property that is mapped to the column.</param>
    /// <param name="value">
    /// Returns the value for the current request, as the property's type or as a string. Null or an empty string
    /// matches no row.
    /// </param>
    public PatchEndpointBuilder<T> Scope(Expression<Func<T, object?>> member, Func<HttpContext, object?> value) =>
        With(s => s.Scopes.Add((Guard.NotNull(member), Guard.NotNull(value))));

    /// <summary>
    /// Restricts the endpoint to entities that meet a condition, such as not being deleted. The condition is evaluated
    /// after the row is locked and read. If it is false, the request fails with 404. It does not stop clients from
    /// changing the members that it reads.
    /// </summary>
    public PatchEndpointBuilder<T> Where(Func<T, bool> condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return Where((entity, _) => condition(entity));
    }

    /// <inheritdoc cref="Where(Func{T, bool})"/>
    public PatchEndpointBuilder<T> Where(Func<T, HttpContext, bool> condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return With(s => s.Conditions.Add((entity, http) => condition((T)entity, http)));
    }

    /// <summary>
    /// Adds a callback that makes changes from server code, such as setting a time stamp. It runs once, inside
    /// <see cref="Patch{T}.SaveAsync"/>, and only if the patch changes something.
    /// </summary>
    public PatchEndpointBuilder<T> BeforeSave(Func<Patch<T>, Task> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return With(s => s.BeforeSave.Add(patch => callback((Patch<T>)patch)));
    }

    /// <inheritdoc cref="BeforeSave(Func{Patch{T}, Task})"/>
    public PatchEndpointBuilder<T> BeforeSave(Action<Patch<T>> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return BeforeSave(patch =>
        {
            callback(patch);
            return Task.CompletedTask;
        });
    }

    /// <summary>
    /// Adds a callback that runs once for each entity that has changed, after the commit and before the response. If it
    /// throws, the exception is logged and the response is still a success. In a transaction that your code began, it runs
    /// when that commits. It is not an outbox: if the process stops after the commit, it never runs.
    /// </summary>
    /// <param name="callback">Gets the patch, and the entity as it is stored.</param>
    [OverloadResolutionPriority(1)]
    public PatchEndpointBuilder<T> AfterCommit(Func<Patch<T>, T, Task> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return AfterCommit(ValueTask (patch, stored) => new ValueTask(callback(patch, stored)));
    }

    /// <inheritdoc cref="AfterCommit(Func{Patch{T}, T, Task})"/>
    public PatchEndpointBuilder<T> AfterCommit(Func<Patch<T>, T, ValueTask> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return With(s => s.AfterCommit.Add((patch, stored) => callback((Patch<T>)patch, (T)stored)));
    }

    /// <inheritdoc cref="AfterCommit(Func{Patch{T}, T, Task})"/>
    public PatchEndpointBuilder<T> AfterCommit(Action<Patch<T>, T> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return AfterCommit(
            ValueTask (patch, stored) =>
            {
                callback(patch, stored);
                return default;
            }
        );
    }

    /// <summary>
    /// Evaluates an authorization policy with the entity as its resource, first as it was loaded and then with the
    /// client's changes. If either evaluation fails, the request fails with 403.
    /// </summary>
    public PatchEndpointBuilder<T> AuthorizeEntity(string policy)
    {
        ArgumentException.ThrowIfNullOrEmpty(policy);
        return With(s => s.EntityPolicies.Add(policy));
    }

    /// <summary>
    /// Adds a validation rule for the entity with the client's changes applied. The rule runs while the row is locked,
    /// and only if something changes and every value could be converted to its property's type.
    /// </summary>
    public PatchEndpointBuilder<T> Validate(Func<PatchValidation<T>, Task> rule)
    {
        ArgumentNullException.ThrowIfNull(rule);
        return With(s => s.Rules.Add(call => rule(new PatchValidation<T>(call))));
    }

    /// <inheritdoc cref="Validate(Func{PatchValidation{T}, Task})"/>
    public PatchEndpointBuilder<T> Validate(Action<PatchValidation<T>> rule)
    {
        ArgumentNullException.ThrowIfNull(rule);
        return Validate(validation =>
        {
            rule(validation);
            return Task.CompletedTask;
        });
    }

    /// <summary>
    /// Requires an <c>If-Match</c> header. A request without one fails with 428. By default, the header is optional,
    /// and is checked if it is sent.
    /// </summary>
    public PatchEndpointBuilder<T> RequireIfMatch() => With(s => s.RequiresIfMatch = true);

    /// <summary>
    /// Creates the entity if no row has the request's key, and responds with 201. The patch is applied to a new entity that
    /// has that key and the values of the scopes, and the whole entity is validated. A request with <c>If-Match</c> never
    /// creates, and one with <c>If-None-Match: *</c> only creates. The key must be one that the database does not
    /// generate. By default, a request for a missing key fails with 404.
    /// </summary>
    public PatchEndpointBuilder<T> CreateIfMissing() => With(s => s.Creates = true);

    /// <summary>
    /// Makes a PUT endpoint replace the entity. A member that the caller may write and leaves out becomes null, or causes
    /// a validation error if it cannot be null. All other members keep their values. By default, a body is merged.
    /// </summary>
    /// <remarks>An endpoint that answers PATCH, and a batch endpoint, fail at start-up with this option.</remarks>
    public PatchEndpointBuilder<T> AsReplacement() => With(s => s.IsReplacement = true);

    /// <summary>
    /// Ignores members of the request that do not exist or are hidden from JSON. By default, they cause a validation
    /// error.
    /// </summary>
    public PatchEndpointBuilder<T> IgnoreUnknownMembers() => With(s => s.IgnoresUnknown = true);

    /// <summary>
    /// Writes an <see cref="AuditEntry"/> for each saved patch, in the same transaction. The entry goes to the app's
    /// <see cref="IAuditSink"/> service if there is one, and otherwise to <see cref="SqlOptions.AuditSink"/> or the
    /// audit table.
    /// </summary>
    public PatchEndpointBuilder<T> Audit() => With(s => s.Audits = true);

    /// <summary>
    /// Declares that the entity is not in the app's database. PatchDelta opens no connection and takes no lock, and the
    /// handler stores <see cref="Patch{T}.Updated"/> itself. All checks, including <c>If-Match</c>, run before any lock
    /// that the handler takes, so a concurrent change can be lost. With EF Core, use <c>UseDbContext</c> and
    /// <c>SavedByHandler</c> instead.
    /// </summary>
    public PatchEndpointBuilder<T> WithoutDatabase() => With(s => s.AvoidsDatabase = true);

    private PatchEndpointBuilder<T> With(Action<EndpointSettings> change)
    {
        change(_settings);
        return this;
    }
}
